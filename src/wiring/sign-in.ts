import { constants } from 'node:crypto';
import type { TlsOptions } from 'node:tls';
import { readKeyStore, readTrustStore } from '../config/key-stores.js';
import { proxyChoiceIn } from '../config/proxy.js';
import { tlsLimitsOf } from '../config/sections/tls.js';
import type { Settings } from '../config/table.js';
import { identityHandlers } from '../http/grantline/identity.js';
import { oauthHandlers } from '../http/grantline/oauth.js';
import { type Identify, identifyBy } from '../http/identify.js';
import { signInHandlers } from '../http/metadata/sign-in.js';
import { singleSignOnHandlers } from '../http/metadata/single-sign-on.js';
import type { Handlers } from '../http/operation.js';
import { Proxies } from '../http/proxies.js';
import { Authenticator } from '../identity/authenticator.js';
import { GroupLists } from '../identity/group-lists.js';
import { KeyRing, readPublicKey, readSigningKey } from '../identity/keys.js';
import { PasswordChecker } from '../identity/password-checker.js';
import { type ProviderFetch, providerFetchOf } from '../identity/provider-fetch.js';
import { ProviderTokens } from '../identity/provider-tokens.js';
import { Tokens } from '../identity/tokens.js';
import { messageOf, OperatorError } from '../model/errors.js';
import { ensureSigningKey } from '../services/first-start.js';
import { PrincipalMappingService } from '../services/principal-mapping.js';
import { SignInService } from '../services/sign-in.js';
import { SigningKeyService } from '../services/signing-keys.js';
import { SingleSignOnService } from '../services/single-sign-on.js';
import { SsoSessionStore } from '../store/sso-sessions.js';
import type { Context } from './core.js';
import { impersonationOf, mappersOf, oidcOptionsOf, providerTokenOptionsOf, signInRisksOf } from './sign-in-options.js';

export interface SignIn {
  readonly service: SignInService;
  readonly tokens: Tokens;
  readonly identify: Identify;
  readonly handlers: Handlers;
}

/** The certificate and trust of this node's TLS listeners. */
export function serverTlsOf(settings: Settings): TlsOptions {
  const keyStore = readKeyStore(settings, '');
  if (!keyStore) throw new OperatorError('A TLS listener needs a certificate and its key; set ssl.keystore.location');
  const tls: TlsOptions = {
    ...keyStore,
    ...tlsLimitsOf(settings['ssl.enabled.protocols'], settings['ssl.cipher.suites']),
    // Node judges a client's certificate in the first handshake only.
    secureOptions: constants.SSL_OP_NO_RENEGOTIATION,
  };
  const mode = settings['ssl.client.authentication'];
  if (mode === 'NONE') return tls;
  const trustStore = readTrustStore(settings, '');
  // Node's own list would let anyone with a public certificate sign in.
  if (!trustStore) throw new OperatorError(`ssl.client.authentication=${mode} needs ssl.truststore.location`);
  return { ...tls, ...trustStore, requestCert: true, rejectUnauthorized: mode === 'REQUIRED' };
}

export async function wireSignIn(context: Context): Promise<SignIn> {
  const { settings, accounts } = context;
  const mappers = mappersOf(settings);
  const oidc = oidcOptionsOf(settings);
  const providerTokenOptions = providerTokenOptionsOf(settings);
  const keys = await keyRingOf(context);
  const tokens = new Tokens(keys, {
    issuer: settings['token.issuer'],
    lifetimeMs: settings['token.max.lifetime.ms'],
    sessionLifetimeMs: settings['oidc.session.token.expiry.ms'],
    renewalMs: settings['token.max.renewal.ms'],
  });
  const impersonation = impersonationOf(settings);
  const sessions = new SsoSessionStore(context.database);
  const groupLists = new GroupLists(sessions);
  const authenticator = new Authenticator(accounts, {
    passwords: new PasswordChecker(accounts, {
      cacheMs: settings['password.cache.ms'],
      maxFailures: settings['password.failures.max'],
      maxFailuresPerAddress: settings['password.failures.per.address.max'],
      failureWindowMs: settings['password.failures.window.ms'],
    }),
    tokens,
    providerTokens:
      providerTokenOptions && new ProviderTokens(providerTokenOptions, providerFetchFor(context), context.log),
    groupLists,
    certificateNames: mappers.signIn,
    impersonation,
  });
  const signIn = new SignInService(context, authenticator, tokens, impersonation);
  const sso =
    oidc &&
    new SingleSignOnService(context, {
      // Loaded here, since most starts never need its library.
      provider: new (await import('../identity/oidc-client.js')).OidcClient(
        oidc,
        providerFetchFor(context),
        context.log,
      ),
      signIn,
      tokens,
      keys,
      sessions,
      groupLists,
      maxSessionMs: settings['oidc.session.max.timeout.ms'],
    });
  if (!sso && settings['oidc.idp.issuer']) context.log.warn('oidc.idp.issuer plays no part until sso.mode is oidc');
  for (const risk of signInRisksOf(settings)) context.log.warn(risk);

  const proxies = new Proxies(settings['trusted.proxies']);
  const hasDeviceFlow = oidc?.endpoints.device_authorization_endpoint !== undefined;
  const handlers = {
    ...signInHandlers(signIn, { deviceFlow: hasDeviceFlow, browserFlow: sso !== undefined }),
    ...singleSignOnHandlers({
      signIn,
      sso,
      hasDeviceFlow,
      proxies,
      redirectUri: settings['oidc.redirect.uri'],
      allowedOrigins: settings['cors.allowed.origins'],
    }),
    ...oauthHandlers({ signIn, keys, proxies, audience: settings['token.audience'] }),
    ...identityHandlers(
      signIn,
      new SigningKeyService(context, tokens.longestLifetimeMs, settings['token.key.path'] !== undefined),
      new PrincipalMappingService(context, mappers),
    ),
  };
  return { service: signIn, tokens, identify: identifyBy(signIn, proxies), handlers };
}

function providerFetchFor({ log }: Context): ProviderFetch {
  try {
    return providerFetchOf(proxyChoiceIn(process.env));
  } catch (error) {
    // The variable may be meant for other programs, so it stops no start.
    log.warn(`${messageOf(error)}, so the identity provider is reached without a proxy`);
    return providerFetchOf(() => undefined);
  }
}

async function keyRingOf({ settings, changes, live }: Context): Promise<KeyRing> {
  const path = settings['token.key.path'];
  const verifyOnly = settings['token.verify.key.paths'].map(readPublicKey);
  if (path === undefined) {
    await ensureSigningKey(changes);
    return new KeyRing(() => live.current().signingKeys, verifyOnly);
  }
  const key = readSigningKey(path);
  const keys = new Map([[key.id, key]]);
  return new KeyRing(() => keys, verifyOnly);
}
