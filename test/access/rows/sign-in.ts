import { PASSWORD } from '../../support/grantline.js';
import { ANYONE, READING_ADMINS, SIGNED_IN, SUPER } from '../callers.js';

const OIDC = '/security/1.0/oidc';
/** Single sign-on is off here, which anyone is told. test/sign-in turns it on. */
const whileOff = (request) => ({ allowed: ANYONE, passes: [404], request });
const clientCredentials = (path) => ({
  allowed: SIGNED_IN,
  request: (client, { name }) =>
    client
      .post(path)
      .unset('Authorization')
      .type('form')
      .send({ grant_type: 'client_credentials', client_id: name, client_secret: PASSWORD }),
});

export const rows = {
  authenticate: { allowed: SIGNED_IN, request: (client) => client.get('/security/1.0/authenticate') },
  getFeatures: { allowed: ANYONE, request: (client) => client.get('/security/1.0/features') },
  // No role admits a caller, and nobody is listed here.
  impersonate: {
    allowed: [],
    request: (client) =>
      client.post('/security/1.0/impersonate').send({ targetPrincipalType: 'User', targetPrincipalName: 'target' }),
  },
  sanitizeToken: {
    allowed: SIGNED_IN,
    request: (client) =>
      client.post('/security/1.0/token/sanitize').send({ accessToken: client.token ?? '', sanitizeClaims: ['jti'] }),
  },
  getMe: { allowed: SIGNED_IN, request: (client) => client.get('/grantline/v1/me') },
  logout: { allowed: ANYONE, request: (client) => client.post('/grantline/v1/logout') },
  mapPrincipal: {
    allowed: READING_ADMINS,
    request: (client) => client.post('/grantline/v1/principals:map').send({ kind: 'certificate', name: 'CN=ann' }),
  },
  rotateSigningKey: { allowed: SUPER, request: (client) => client.post('/grantline/v1/signing-keys:rotate').send({}) },
  getKeySet: { allowed: ANYONE, request: (client) => client.get('/.well-known/jwks.json') },
  // These three take their credentials from the request itself.
  issueKafkaToken: clientCredentials('/oauth/kafka/token'),
  issueOAuthToken: clientCredentials('/oauth/token'),
  extendSignIn: {
    allowed: SIGNED_IN,
    request: (client) => client.post(`${OIDC}/device/extend-auth`).send({ access_token: client.token }),
  },
  startDeviceSignIn: whileOff((client) => client.post(`${OIDC}/device/authenticate`)),
  checkDeviceSignIn: whileOff((client) => client.post(`${OIDC}/device/check-auth`).send({ user_code: 'a', key: 'b' })),
  startBrowserSignIn: whileOff((client) => client.get(`${OIDC}/authenticate`)),
  finishBrowserSignIn: whileOff((client) => client.get(`${OIDC}/authorization-code/callback?code=a&state=b`)),
};
