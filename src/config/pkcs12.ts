import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import { createRequire } from 'node:module';
import type Forge from 'node-forge';

export interface StoreContents {
  readonly keys: readonly KeyObject[];
  readonly certificates: readonly X509Certificate[];
}

/** Node cannot list a PKCS#12 file's certificates, and its OpenSSL refuses the RC2 of older Java stores. */
export function readPkcs12(bytes: Buffer, password: string): StoreContents {
  // Loaded here, since most starts never need it.
  const { asn1, pkcs12, pki } = createRequire(import.meta.url)('node-forge') as typeof Forge;
  const derOf = (value: Forge.asn1.Asn1): Buffer => Buffer.from(asn1.toDer(value).getBytes(), 'latin1');
  const parse = (): Forge.asn1.Asn1 => asn1.fromDer(bytes.toString('latin1'));
  let store: Forge.pkcs12.Pkcs12Pfx;
  try {
    store = pkcs12.pkcs12FromAsn1(parse(), password);
  } catch (error) {
    const utf8 = Buffer.from(password).toString('latin1');
    if (utf8 === password) throw error;
    // The checksum takes the password as UTF-16 and AES takes it as UTF-8, but node-forge gives both the same text.
    const file = parse();
    store = pkcs12.pkcs12FromAsn1({ ...file, value: file.value.slice(0, 2) }, utf8);
  }
  const bags = store.safeContents.flatMap(({ safeBags }) => safeBags);
  // node-forge parses only RSA, and leaves every other key or certificate as ASN.1.
  return {
    keys: bags
      .filter(({ type }) => type === pki.oids.pkcs8ShroudedKeyBag || type === pki.oids.keyBag)
      .map((bag) =>
        createPrivateKey(
          bag.key ? pki.privateKeyToPem(bag.key) : { key: derOf(bag.asn1), format: 'der', type: 'pkcs8' },
        ),
      ),
    certificates: bags
      .filter(({ type }) => type === pki.oids.certBag)
      .map((bag) => new X509Certificate(derOf(bag.cert ? pki.certificateToAsn1(bag.cert) : bag.asn1))),
  };
}
