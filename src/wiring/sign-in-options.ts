// What the sign-in settings come to. Each function throws an OperatorError for settings that do not fit together.
import { bareHostOf } from '../config/proxy.js';
import { isLoopback, urlOf } from '../config/setting.js';
import { type Settings, TABLE } from '../config/table.js';
import { Impersonation } from '../identity/impersonation.js';
import { certificateMapper, kerberosMapper, type NameMapper } from '../identity/mapping-rules.js';
import type { OidcOptions } from '../identity/oidc-client.js';
import type { ClaimOptions } from '../identity/provider-claims.js';
import type { ProviderTokenOptions } from '../identity/provider-tokens.js';
import { messageOf, OperatorError } from '../model/errors.js';

type TextKey = { [Key in keyof Settings]: Settings[Key] extends string | undefined ? Key : never }[keyof Settings];

function required(settings: Settings, key: TextKey, by: string): string {
  const value = settings[key];
  if (value === undefined) throw new OperatorError(`${by} needs ${key}`);
  return value;
}

function providerUrl(settings: Settings, key: TextKey): string | undefined {
  const value = settings[key];
  if (value === undefined || settings['oidc.allow.plain.http']) return value;
  const url = new URL(value);
  if (url.protocol === 'https:' || isLoopback(bareHostOf(url))) return value;
  throw new OperatorError(`${key} must be an https:// URL, unless oidc.allow.plain.http is true`);
}

/** `hints` are the other settings that only somebody who wants groups would give. */
function claimOptionsOf(
  settings: Settings,
  prefix: 'oidc.idp' | 'oauthbearer',
  issuer: string,
  hints: TextKey[],
): ClaimOptions {
  const key = `${prefix}.groups.claim.name` as const;
  return {
    issuer,
    subject: settings[`${prefix}.sub.claim.name`],
    groups: settings[key],
    expectsGroups: settings[key] !== TABLE[key].default || hints.some((hint) => settings[hint] !== undefined),
  };
}

export function oidcOptionsOf(settings: Settings): OidcOptions | undefined {
  if (settings['sso.mode'] === 'none') return undefined;
  const issuer = providerUrl(settings, 'oidc.idp.issuer') ?? required(settings, 'oidc.idp.issuer', 'sso.mode=oidc');
  const endpoints = {
    jwks_uri: providerUrl(settings, 'oidc.idp.jwks.endpoint.uri'),
    authorization_endpoint: providerUrl(settings, 'oidc.idp.authorize.base.endpoint.uri'),
    token_endpoint: providerUrl(settings, 'oidc.idp.token.base.endpoint.uri'),
    device_authorization_endpoint: providerUrl(settings, 'oidc.idp.device.authorization.endpoint.uri'),
    userinfo_endpoint: providerUrl(settings, 'oidc.idp.userinfo.endpoint.uri'),
  };
  return {
    issuer,
    clientId: required(settings, 'oidc.idp.client.id', 'sso.mode=oidc'),
    clientSecret: settings['oidc.idp.client.secret'],
    secretMethod: settings['oidc.idp.client.authentication.method'],
    endpoints,
    extraScope: settings['oidc.idp.groups.claim.scope'],
    wantsRefreshToken: settings['oidc.idp.refresh.token.enabled'],
    claims: claimOptionsOf(settings, 'oidc.idp', issuer, [
      'oidc.idp.groups.claim.scope',
      'oidc.idp.userinfo.endpoint.uri',
    ]),
    allowsHttp: [issuer, ...Object.values(endpoints)].some((url) => /^http:/i.test(url ?? '')),
  };
}

export function providerTokenOptionsOf(settings: Settings): ProviderTokenOptions | undefined {
  const by = 'oauthbearer.jwks.endpoint.url';
  const keySetUrl = providerUrl(settings, by);
  if (keySetUrl === undefined) {
    if (settings['user.store']?.endsWith('OAUTH') && settings['sso.mode'] === 'none') {
      throw new OperatorError(`user.store=${settings['user.store']} needs ${by} or sso.mode=oidc`);
    }
    return undefined;
  }
  const issuer = required(settings, 'oauthbearer.expected.issuer', by);
  if (issuer === settings['token.issuer']) {
    throw new OperatorError("oauthbearer.expected.issuer must differ from token.issuer, which is Grantline's own");
  }
  const audience = settings['oauthbearer.expected.audience'] ?? [];
  if (audience.length === 0) {
    throw new OperatorError(`${by} needs oauthbearer.expected.audience, or tokens for any other service would count`);
  }
  const groups = settings['oauthbearer.groups.claim.name'];
  // Two claims of one provider are two lists, and what one of them lacks must not end a group that the other gave.
  const isSecondClaim = issuer === settings['oidc.idp.issuer'] && groups !== settings['oidc.idp.groups.claim.name'];
  const source = isSecondClaim ? `${issuer}#${groups}` : issuer;
  return {
    keySetUrl,
    userInfoUrl: providerUrl(settings, 'oauthbearer.userinfo.endpoint.url'),
    issuer,
    ownIssuer: settings['token.issuer'],
    audience,
    claims: claimOptionsOf(settings, 'oauthbearer', source, ['oauthbearer.userinfo.endpoint.url']),
  };
}

/** `signIn` maps our own callers' certificates; the other two are the brokers' rules. */
export function mappersOf(settings: Settings): Record<'signIn' | 'certificate' | 'kerberos', NameMapper> {
  function parsed(key: TextKey, parse: (rules: string) => NameMapper): NameMapper {
    try {
      return parse(settings[key] ?? settings['ssl.principal.mapping.rules']);
    } catch (error) {
      throw new OperatorError(`Bad value for ${key}: ${messageOf(error)}`);
    }
  }
  return {
    signIn: parsed('ssl.principal.mapping.rules', certificateMapper),
    certificate: parsed('broker.ssl.principal.mapping.rules', certificateMapper),
    kerberos: parsed('sasl.kerberos.principal.to.local.rules', (rules) =>
      kerberosMapper(rules, settings['kerberos.default.realm']),
    ),
  };
}

export function impersonationOf(settings: Settings): Impersonation {
  return new Impersonation(settings['impersonation.super.users'], settings['impersonation.protected.users']);
}

/** Settings that guard less than they seem to. */
export function* signInRisksOf(settings: Settings): Generator<string> {
  const store = settings['user.store'];
  if (settings['ldap.url'] && store && !store.startsWith('LDAP')) {
    yield `ldap.url plays no part under user.store=${store}, so no DENY for a group of that directory holds`;
  }
  if (store === 'LDAP' && settings['oauthbearer.jwks.endpoint.url']) {
    yield "A provider's tokens count although user.store is LDAP; use LDAP_WITH_OAUTH, or remove oauthbearer.jwks.endpoint.url";
  }
  if (settings['oauthbearer.expected.audience']?.includes('account')) {
    yield 'oauthbearer.expected.audience has "account", which Keycloak puts in the tokens of every client; give Grantline an audience of its own';
  }
  if (settings['oauthbearer.userinfo.endpoint.url'] && !settings['oauthbearer.jwks.endpoint.url']) {
    yield 'oauthbearer.userinfo.endpoint.url plays no part without oauthbearer.jwks.endpoint.url';
  }
  if (settings['ssl.client.authentication'] === 'REQUIRED') {
    for (const listener of [...settings.listeners, ...settings['kafka.listeners']]) {
      if (['http', 'sasl_plaintext'].includes(listener.scheme)) {
        yield `ssl.client.authentication=REQUIRED does not hold on ${urlOf(listener)}, which has no TLS`;
      }
    }
  }
  const impersonation = impersonationOf(settings);
  const exposed = settings['super.users'].filter((target) =>
    settings['impersonation.super.users'].some((user) => user !== target && !impersonation.lackOf(user, target)),
  );
  if (exposed.length > 0) {
    yield `The impersonators can act as the super users ${exposed.join('; ')}; list each such user in impersonation.protected.users`;
  }
}
