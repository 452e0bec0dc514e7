import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { startGrantline, v3Acl } from '../support/grantline.js';
import { cli } from '../support/process.js';
import { allow, bind, call, deny, rulesOf } from './support.js';

const FULL = 'User:CN=app,OU=eng,O=Acme';
const SPACED = 'User:CN=app, OU=eng, O=Acme';
const grant = (principal) => allow(principal, 'Read', 'Topic:t…');
const denial = (principal) => deny(principal, 'Read', 'Topic:top');

let grantline = null;
beforeAll(async () => {
  grantline = await startGrantline();
  await grantline.user('CN=local, O=Acme');
});
afterAll(() => grantline.stop());

const shown = (findings) =>
  findings
    .filter(({ code }) => code === 'distinguished-name')
    .map(({ severity, rule }) => `${severity} ${(rule.acl ?? rule.binding).principal}`);

describe('a distinguished name that a broker never sees', () => {
  const CASES = [
    [[`error ${SPACED}`], denial(SPACED)],
    [[`error ${SPACED}`], bind(SPACED, 'DeveloperRead', 'Topic:t')],
    [['error User:CN=a, SERIALNUMBER=7'], grant('User:CN=a, SERIALNUMBER=7')],
    [['error User:CN=a,O="Acme, Inc."'], grant('User:CN=a,O="Acme, Inc."')],
    [['warning User:cn=app,o=Acme'], denial('User:cn=app,o=Acme')],
    [['warning User:CN=app'], denial('User:CN=app')],
    [['warning User:CN=app'], grant('User:CN=app'), bind('User:CN=other,O=Acme', 'Operator')],
    [['warning User:app'], denial('User:app'), grant(FULL)],
    [[], grant('User:CN=app'), denial('User:CN=app')],
    [[], denial('User:app'), grant('User:CN=other,O=Acme')],
    [[], grant(FULL), denial('User:CN=a,O=Acme\\, Inc.'), denial('User:YXBw=='), denial('User:Smith, Ann')],
    [[], denial('User:CN=local, O=Acme'), denial('Group:CN=eng, O=Acme')],
  ].map(([expected, ...rules]) => [expected, rulesOf(...rules)]);

  it.each(CASES)('is found as %j, planned and stored (case %#)', async (expected, rules) => {
    const { admin } = grantline;
    const { warnings } = await call(admin, 'rules:preview', { add: rules });
    await call(admin, 'rules:change', { add: rules });
    const { data } = await call(admin, 'rules:lint', {});
    await call(admin, 'rules:change', { remove: rules });
    expect([shown(warnings), shown(data)]).toEqual([expected, expected]);
  });

  it('draws a warning on a write and on an import, and is stored as it was given', async () => {
    const { admin, url } = grantline;
    const { headers } = await admin.post('/kafka/v3/clusters/cluster-1/acls').send(v3Acl({ principal: SPACED }));
    expect(JSON.parse(headers['grantline-warnings'])).toEqual([
      { code: 'distinguished-name', message: expect.stringContaining(`write "${FULL}"`) },
    ]);
    const input = `KafkaPrincipal,ResourceType,PatternType,ResourceName,Operation,PermissionType,Host\n"${SPACED}",Topic,LITERAL,invoices,Read,Deny,*\n`;
    const env = { GRANTLINE_URL: url, GRANTLINE_TOKEN: admin.token };
    expect((await cli(['import', '-', '--yes'], { env, input })).stdout).toContain('error (distinguished-name): DENY');
    const { body } = await admin.get('/grantline/v1/acls');
    expect(body.data.map(({ acl }) => acl.principal)).toEqual([SPACED, SPACED]);
  });
});
