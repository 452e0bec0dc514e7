import fc from 'fast-check';
import pg from 'pg';
import { describe, expect, it } from 'vitest';
import { loadConfiguration } from '../../src/config/load.js';
import { parsePostgresUrl } from '../../src/config/postgres-url.js';
import { databaseRisksOf } from '../../src/wiring/check-database.js';

const parse = (url, env = {}) => parsePostgresUrl(url, env);
const settingsOf = (url) => loadConfiguration({ GRANTLINE_DATABASE_URL: url }).settings;

describe('database.url', () => {
  it.each([
    ['postgres://', ['localhost 5432']],
    ['postgresql://u:p@a:1,b,[::1]:3/db', ['a 1', 'b 5432', '::1 3']],
    ['postgres://u:p@/db?host=a,b&port=7', ['a 7', 'b 7']],
    ['postgres://u@%2Frun%2Fpostgresql:7/db', ['/run/postgresql 7']],
    ['postgres://a:1/db?host=/run/postgresql', ['/run/postgresql 1']],
    ['postgres://:7?hostaddr=10.0.0.1,10.0.0.2', ['10.0.0.1 7', '10.0.0.2 7']],
  ])('finds the hosts of %s', (url, hosts) => {
    expect(parse(url).hosts.map(({ host, port }) => `${host} ${port}`)).toEqual(hosts);
  });

  it.each([
    'postgres://u:p@ss@h/db',
    'postgres://u:100%@h/db',
    'postgres://u:p:w@h:7/my%20db',
    'postgres://me%40corp:p%C3%A4%2F@[::1]/db',
    'postgres://h/db?user=u&password=a+b%26c&port=7',
    'POSTGRES://u:p@h/db?schema=public&pgbouncer=true&sslmode=',
  ])('reads %s as node-postgres does', (url) => {
    const { hosts, user, password, database } = parse(url);
    expect(new pg.Client(new URL(url).href)).toMatchObject({
      ...{ host: hosts[0].host, port: hosts[0].port },
      user,
      password,
      database,
    });
  });

  it('takes the host, the port and the mode of TLS from the environment where the URL has none', () => {
    const env = { PGHOST: 'h', PGPORT: '7', PGSSLMODE: 'require' };
    expect(parse('postgres:///db', env)).toMatchObject({
      hosts: [{ host: 'h', port: 7 }],
      security: { tls: { verifies: 'host' } },
    });
    expect(parse('postgres://a:1?sslmode=disable', env)).toMatchObject({
      hosts: [{ host: 'a', port: 1 }],
      security: { tls: undefined },
    });
  });

  it.each([
    ...['allow', 'prefer', 'require', 'verify-ca', 'verify-full'].map((mode) => [`sslmode=${mode}`, 'host']),
    ['ssl=true', 'host'],
    ['ssl=0&sslrootcert=ca.pem', 'host'],
    ['sslcert=client.pem&sslcertmode=disable', 'host'],
    ['sslrootcert=system', 'host'],
    ['sslmode=no-verify', 'nothing'],
    ['uselibpqcompat=true&sslmode=require', 'nothing'],
    ['uselibpqcompat=true&sslmode=require&sslrootcert=ca.pem', 'issuer'],
    ['sslmode=disable&sslrootcert=ca.pem', undefined],
    ['', undefined],
  ])('with "%s" verifies: %s', (query, verifies) => {
    expect(parse(`postgres://h/db?${query}`).security.tls?.verifies).toBe(verifies);
  });

  it.each([
    ['sslmode=verify_full', /sslmode=verify_full is not one of disable, /],
    ['sslmode', /sslmode is not one of/],
    ['ssl_mode=require', /ssl_mode .* security/],
    ['SSLMODE=require', /SSLMODE .* security/],
    ['slmode=require', /slmode .* security/],
    ['sslrootcrt=ca.pem', /sslrootcrt .* security/],
    ['target_session_attr=primary', /target_session_attr /],
    ['target_session_attrs=master', /master is not one of any, /],
    ['sslrootcert=system&sslmode=no-verify', /needs sslmode=verify-full/],
    ['channel_binding=require', /needs TLS/],
    ['gssencmode=require', /gssencmode=require is not one of/],
    ['require_auth=md5,!none', /require_auth lists/],
    ['service=prod', /no service file/],
    ['connect_timeout=5s', /seconds/],
    ['host=a,b,c&port=1,2', /one for each host/],
    ['port=70000', /1 to 65535/],
    ['hostaddr=name', /IP address/],
  ])('is refused with %s', (query, reason) => {
    expect(() => settingsOf(`postgres://h/db?${query}`)).toThrow(reason);
  });

  it.each([
    ['db.example.com/db', [/plain text/]],
    ['localhost,db.example.com/db?sslmode=no-verify', [/not verified/]],
    ['localhost/db?hostaddr=192.0.2.1', [/plain text/]],
    ['db.example.com/db?sslmode=require', []],
    ['[::1],%2Frun/db?keepalives=1', [/keepalives has no effect/]],
  ])('says what is unsafe or idle in %s', (rest, risks) => {
    expect([...databaseRisksOf(settingsOf(`postgres://${rest}`))]).toEqual(
      risks.map((risk) => expect.stringMatching(risk)),
    );
  });

  it('shows no piece of a password that was not percent-encoded', () => {
    const pieces = fc.array(fc.constantFrom('secret', '1', '/', '?', '#', '&', '=', ':', '%', ',', '['), {
      minLength: 1,
    });
    const shown = (url) => {
      try {
        const { hosts, user, database, ignored } = parse(url);
        return JSON.stringify([hosts, user, database, ignored]);
      } catch (error) {
        return error.message;
      }
    };
    const property = fc.property(pieces, (parts) => {
      expect(shown(`postgres://u:${parts.join('')}@h/db`)).not.toContain('secret');
      expect(shown(`postgres://u@h/db?password=${parts.join('')}`)).not.toContain('secret');
      expect(shown(`postgres://h:1?password=a@${parts.join('')}`)).not.toContain('secret');
      expect(shown(`postgres://u@h/db&password=${parts.join('')}`)).not.toContain('secret');
    });
    fc.assert(property, { seed: 1, numRuns: 2000 });
  });
});
