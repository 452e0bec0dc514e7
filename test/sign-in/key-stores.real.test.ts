import { execFileSync } from 'node:child_process';
import { createPrivateKey, X509Certificate } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readKeyStore, readTrustStore } from '../../src/config/key-stores.js';
import { createAuthority, STORE_PASSWORD } from '../support/certificates.js';
import { obtain } from '../support/real.js';

const authority = createAuthority();
const server = authority.server();
const expected = { key: server.key, cert: server.cert + authority.cert };
const run = (command, line) => execFileSync(command, line.split(' '), { stdio: 'pipe', cwd: authority.folder });
const keytool = await obtain('keytool', 'install a Java runtime', () => run('keytool', '-help'));
const openssl = await obtain('openssl', 'install openssl', () => run('openssl', 'version'));

const keyStore = (location, password, more = {}) =>
  readKeyStore({ 'ssl.keystore.location': location, 'ssl.keystore.password': password, ...more }, '');
const trustStore = (location, password) =>
  readTrustStore({ 'ldap.ssl.truststore.location': location, 'ldap.ssl.truststore.password': password }, 'ldap.');

function saved(content) {
  const path = join(authority.folder, 'saved');
  writeFileSync(path, content);
  return path;
}

describe('a key store', () => {
  test('is read from PEM, from PKCS#12, and from a certificate with its key apart', () => {
    expect(keyStore(server.pemPath)).toEqual(expected);
    expect(keyStore(server.pkcs12Path, STORE_PASSWORD)).toEqual(expected);
    expect(keyStore(saved(authority.cert + server.cert), undefined, { 'ssl.keystore.key': server.key })).toEqual(
      expected,
    );
    expect(keyStore(undefined)).toBeUndefined();
  });

  test('is read as Windows saves it, and from the joined lines of a properties file', () => {
    const pem = server.key + expected.cert;
    expect(keyStore(saved(Buffer.from(`\uFEFF${pem.replaceAll('\n', '\r\n')}`, 'utf16le')))).toEqual(expected);
    const inline = {
      'ssl.keystore.key': server.key.replaceAll('\n', ' '),
      'ssl.keystore.certificate.chain': expected.cert.replaceAll('\n', ''),
    };
    expect(keyStore(undefined, undefined, inline)).toEqual(expected);
  });

  test.each(['pkcs8', 'pkcs1'])('opens an encrypted %s key with its password only', (type) => {
    const key = createPrivateKey(server.key).export({ type, format: 'pem', cipher: 'aes-256-cbc', passphrase: 'open' });
    const path = saved(key + expected.cert);
    expect(keyStore(path, undefined, { 'ssl.key.password': 'open' })).toEqual(expected);
    expect(() => keyStore(path)).toThrow(/ssl.key.password does not open/);
  });

  test('is refused with the cause', () => {
    expect(() => keyStore(server.pkcs12Path, 'wrong')).toThrow(/ssl.keystore.password is wrong/);
    expect(() => keyStore(server.pkcs12Path)).toThrow(/set ssl.keystore.password/);
    expect(() => keyStore(server.certPath)).toThrow(/must hold one private key/);
    expect(() => keyStore(saved(server.key + authority.cert))).toThrow(/no certificate for its private key/);
    expect(() => keyStore(join(authority.folder, 'none'))).toThrow(/no such file/);
  });

  test.skipIf(!openssl).each(['pass:pässwörd', 'pass:secret -legacy'])('is read from OpenSSL with %s', (options) => {
    run('openssl', `pkcs12 -export -in ${server.pemPath} -out openssl.p12 -passout ${options}`);
    expect(keyStore(join(authority.folder, 'openssl.p12'), /:(\S+)/.exec(options)[1])).toEqual(expected);
  });

  test.skipIf(!keytool)("is read from Java's keytool, with an elliptic key", () => {
    run('keytool', `-genkeypair -keyalg EC -dname CN=java -keystore ec.p12 -storepass ${STORE_PASSWORD}`);
    const { key, cert } = keyStore(join(authority.folder, 'ec.p12'), STORE_PASSWORD);
    expect(new X509Certificate(cert).checkPrivateKey(createPrivateKey(key))).toBe(true);
  });
});

describe('a trust store', () => {
  test('is read from PEM and from a lone DER certificate, and is never empty', () => {
    expect(trustStore(authority.certPath)).toEqual({ ca: [authority.cert] });
    expect(trustStore(saved(new X509Certificate(authority.cert).raw))).toEqual({ ca: [authority.cert] });
    expect(() => trustStore(saved('hello'))).toThrow(/ldap.ssl.truststore.location\) holds no certificate/);
  });

  test.skipIf(!keytool)('in JKS is refused with a command that converts it to a PKCS#12 that is read', () => {
    const path = authority.javaTrustStore('JKS');
    let command = '';
    try {
      trustStore(path, STORE_PASSWORD);
    } catch (error) {
      command = error.message.split('convert it with: keytool ')[1];
    }
    run('keytool', `${command} -srcstorepass ${STORE_PASSWORD} -deststorepass ${STORE_PASSWORD}`);
    expect(trustStore(path.replace('.jks', '.p12'), STORE_PASSWORD)).toEqual({ ca: [authority.cert] });
  });
});
