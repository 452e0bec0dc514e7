import { execFileSync } from 'node:child_process';
import { generateKeyPairSync, randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { join } from 'node:path';
import forge from 'node-forge';
import { temporaryFolder } from './real.js';

const { asn1, pkcs12, pki } = forge;
const DAY_MS = 86_400_000;

export const STORE_PASSWORD = 'store-secret';

/** `CN=ann,O=Acme` as a certificate lists it, which is backwards. */
const attributesOf = (dn) =>
  dn
    .split(',')
    .reverse()
    .map((part) => ({ shortName: part.split('=')[0], value: part.split('=')[1] }));

function certify(subject, extensions, issuer, days) {
  const key = generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ type: 'pkcs8', format: 'pem' });
  const privateKey = pki.privateKeyFromPem(key);
  const certificate = pki.createCertificate();
  certificate.publicKey = pki.setRsaPublicKey(privateKey.n, privateKey.e);
  certificate.serialNumber = `01${randomBytes(8).toString('hex')}`;
  certificate.validity.notBefore = new Date(Date.now() - 10 * DAY_MS);
  certificate.validity.notAfter = new Date(Date.now() + days * DAY_MS);
  certificate.setSubject(attributesOf(subject));
  certificate.setIssuer((issuer?.certificate ?? certificate).subject.attributes);
  certificate.setExtensions(extensions);
  certificate.sign(issuer?.privateKey ?? privateKey, forge.md.sha256.create());
  return { certificate, privateKey, key, cert: pki.certificateToPem(certificate).replaceAll('\r', '') };
}

/**
 * A private certificate authority in a temporary folder: `cert` is its PEM and `certPath` a PEM trust store.
 * What it issues has `key` and `cert` as PEM, and the files `keyPath`, `certPath`, `pemPath` (key and chain in one)
 * and `pkcs12Path` (opened by STORE_PASSWORD).
 */
export function createAuthority(name = 'Test CA') {
  const folder = temporaryFolder('certificates');
  let files = 0;
  function save(suffix, content) {
    const path = join(folder, `${files++}.${suffix}`);
    writeFileSync(path, content);
    return path;
  }
  const usage = [
    { name: 'basicConstraints', cA: true, critical: true },
    { name: 'keyUsage', keyCertSign: true, cRLSign: true },
  ];
  const root = certify(`CN=${name}`, usage, undefined, 30);
  const certPath = save('crt', root.cert);

  function issue(subject, extensions, days) {
    const { certificate, privateKey, key, cert } = certify(subject, extensions, root, days);
    const chain = [certificate, root.certificate];
    const store = pkcs12.toPkcs12Asn1(privateKey, chain, STORE_PASSWORD, { algorithm: '3des', friendlyName: 'key' });
    return {
      key,
      cert,
      keyPath: save('key', key),
      certPath: save('crt', cert),
      pemPath: save('pem', key + cert + root.cert),
      pkcs12Path: save('p12', Buffer.from(asn1.toDer(store).getBytes(), 'latin1')),
    };
  }

  return {
    folder,
    cert: root.cert,
    certPath,
    server(hosts = ['localhost', '127.0.0.1']) {
      const altNames = hosts.map((host) => (isIP(host) ? { type: 7, ip: host } : { type: 2, value: host }));
      return issue(`CN=${hosts[0]}`, [{ name: 'subjectAltName', altNames }], 30);
    },
    /** `subject` is such as `CN=ann,O=Acme`. Negative `days` give one that has expired. */
    client: (subject, days = 30) => issue(subject, [{ name: 'extKeyUsage', clientAuth: true }], days),
    /** The path of a trust store made by Java's keytool, opened by STORE_PASSWORD. */
    javaTrustStore(type = 'PKCS12') {
      const path = join(folder, `${files++}.${type === 'JKS' ? 'jks' : 'p12'}`);
      const store = ['-keystore', path, '-storetype', type, '-storepass', STORE_PASSWORD];
      execFileSync('keytool', ['-importcert', '-noprompt', '-file', certPath, ...store], { stdio: 'pipe' });
      return path;
    },
  };
}
