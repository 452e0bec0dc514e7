import { flag, integer, listOf, metadataServer, oneOf, type SettingTable, text } from '../setting.js';

function webUrl(value: string): string {
  const url = URL.canParse(value) ? new URL(value) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password) {
    throw new Error('use an https:// URL, without a name or password in it');
  }
  return value;
}

const oidc = (key: string): string[] => [`confluent.oidc.${key}`];
const bearer = (key: string): string[] => [metadataServer(`oauthbearer.${key}`)];

export const SINGLE_SIGN_ON = {
  'sso.mode': {
    description: '`oidc` turns on single sign-on through the provider of `oidc.idp.*`.',
    parse: oneOf('none', 'oidc'),
    default: 'none',
    aliases: [metadataServer('sso.mode')],
  },
  'oidc.idp.issuer': {
    description: "The provider's issuer URL. Endpoints that are not set are discovered from it.",
    parse: webUrl,
    aliases: oidc('idp.issuer'),
  },
  'oidc.idp.client.id': {
    description: "Grantline's client ID at the provider.",
    parse: text,
    aliases: oidc('idp.client.id'),
  },
  'oidc.idp.client.secret': {
    description: "Grantline's client secret. Unset for a public client.",
    parse: text,
    secret: true,
    aliases: oidc('idp.client.secret'),
  },
  'oidc.idp.client.authentication.method': {
    description:
      'How the secret is sent: `client_secret_basic` or `client_secret_post`. Unset, whichever the provider takes.',
    parse: oneOf('client_secret_basic', 'client_secret_post'),
  },
  'oidc.idp.jwks.endpoint.uri': {
    description: "The provider's key set.",
    parse: webUrl,
    aliases: oidc('idp.jwks.endpoint.uri'),
  },
  'oidc.idp.authorize.base.endpoint.uri': {
    description: "The provider's authorization endpoint.",
    parse: webUrl,
    aliases: oidc('idp.authorize.base.endpoint.uri'),
  },
  'oidc.idp.token.base.endpoint.uri': {
    description: "The provider's token endpoint.",
    parse: webUrl,
    aliases: oidc('idp.token.base.endpoint.uri'),
  },
  'oidc.idp.device.authorization.endpoint.uri': {
    description: "The provider's device endpoint. Setting it makes `confluent login` use single sign-on.",
    parse: webUrl,
    aliases: oidc('idp.device.authorization.endpoint.uri'),
  },
  'oidc.idp.userinfo.endpoint.uri': {
    description: "The provider's UserInfo endpoint, which is asked when an ID token lacks the groups.",
    parse: webUrl,
  },
  'oidc.idp.sub.claim.name': {
    description: "The ID token's claim with the user name. Users must not be able to choose its value.",
    parse: text,
    default: 'sub',
    aliases: oidc('idp.sub.claim.name'),
  },
  'oidc.idp.groups.claim.name': {
    description: 'The claim with the groups, in the ID token or in UserInfo. It may be nested: `realm_access.roles`.',
    parse: text,
    default: 'groups',
    aliases: oidc('idp.groups.claim.name'),
  },
  'oidc.idp.groups.claim.scope': {
    description: 'Further scopes to ask for, where the provider needs one to send the groups.',
    parse: text,
    aliases: oidc('idp.groups.claim.scope'),
  },
  'oidc.idp.refresh.token.enabled': {
    description: 'Ask the provider for a refresh token in the device flow.',
    parse: flag,
    default: 'true',
    aliases: oidc('idp.refresh.token.enabled'),
  },
  'oidc.redirect.uri': {
    description:
      'The callback URL that is registered at the provider. Unset, the one at the origin that the browser used.',
    parse: webUrl,
  },
  'oidc.session.token.expiry.ms': {
    description: 'How long a token is valid after a sign-in through the provider.',
    parse: integer(1000, 366 * 86_400_000),
    default: '900000',
    aliases: oidc('session.token.expiry.ms'),
  },
  'oidc.session.max.timeout.ms': {
    description: 'How long after a single sign-on its token can be extended: the `mex` claim.',
    parse: integer(1000, 366 * 86_400_000),
    default: '21600000',
    aliases: oidc('session.max.timeout.ms'),
  },
  'oidc.allow.plain.http': {
    description:
      'Allow http:// URLs for a provider that is not on loopback. Whoever can alter that traffic can sign in as anyone.',
    parse: flag,
    default: 'false',
  },
  'oauthbearer.jwks.endpoint.url': {
    description: "A provider's key set. Setting it makes that provider's own tokens count as bearer tokens.",
    parse: webUrl,
    aliases: bearer('jwks.endpoint.url'),
  },
  'oauthbearer.expected.issuer': {
    description: 'The `iss` claim that such a token must have.',
    parse: text,
    aliases: bearer('expected.issuer'),
  },
  'oauthbearer.expected.audience': {
    description: 'Comma-separated values, one of which the `aud` claim of such a token must have.',
    parse: listOf(text),
    aliases: bearer('expected.audience'),
  },
  'oauthbearer.userinfo.endpoint.url': {
    description: "The provider's UserInfo endpoint. Setting it has that asked about a token that lacks the groups.",
    parse: webUrl,
  },
  'oauthbearer.sub.claim.name': {
    description: 'The claim of such a token with the user name.',
    parse: text,
    default: 'sub',
    aliases: bearer('sub.claim.name'),
  },
  'oauthbearer.groups.claim.name': {
    description: 'The claim of such a token with the groups. It may be nested: `realm_access.roles`.',
    parse: text,
    default: 'groups',
    aliases: bearer('groups.claim.name'),
  },
} as const satisfies SettingTable;
