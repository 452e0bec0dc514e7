import { createPrivateKey, X509Certificate } from 'node:crypto';
import { OperatorError } from '../model/errors.js';
import { decodeText } from '../model/text.js';
import { readPkcs12, type StoreContents } from './pkcs12.js';
import { oneOf, type Setting, text } from './setting.js';
import { readNamedFile } from './sources.js';

const storeType = {
  description: "Accepted as Kafka's files have it. The file's own content decides; a real JKS file must be converted.",
  parse: oneOf('PEM', 'PKCS12', 'JKS'),
};

const KEY_STORE = {
  'ssl.keystore.location': { description: 'A PEM or PKCS#12 file with a certificate chain and its key.', parse: text },
  'ssl.keystore.password': { description: 'The password of the key store.', parse: text, secret: true },
  'ssl.keystore.type': storeType,
  'ssl.key.password': { description: 'The password of an encrypted PEM key.', parse: text, secret: true },
  'ssl.keystore.key': {
    description: 'The private key as PEM, where the key store holds only the certificate chain.',
    parse: text,
    secret: true,
  },
  'ssl.keystore.certificate.chain': { description: 'The certificate chain as PEM, in place of a file.', parse: text },
};

const TRUST_STORE = {
  'ssl.truststore.location': {
    description: 'A PEM or PKCS#12 file with the certificate authorities to trust.',
    parse: text,
  },
  'ssl.truststore.password': { description: 'The password of the trust store.', parse: text, secret: true },
  'ssl.truststore.type': storeType,
  'ssl.truststore.certificates': { description: 'The authorities to trust as PEM, in place of a file.', parse: text },
};

type Prefixed<Prefix extends string, Table, Value> = {
  readonly [Key in keyof Table & string as `${Prefix}${Key}`]: Value;
};

/** Given a key with its prefix, the foreign keys that mean the same. */
type Aliases = (key: string) => readonly string[];

function declare<Prefix extends string, Table extends Record<string, Setting<string>>>(
  table: Table,
  prefix: Prefix,
  aliases: Aliases | undefined,
): Prefixed<Prefix, Table, Setting<string>> {
  return Object.fromEntries(
    Object.entries(table).map(([key, setting]) => [prefix + key, { ...setting, aliases: aliases?.(prefix + key) }]),
  ) as Prefixed<Prefix, Table, Setting<string>>;
}

/** Kafka's `ssl.keystore.*` and `ssl.key.password` under a prefix such as `ldap.`, to spread into a table. */
export function keyStoreSettings<Prefix extends string>(
  prefix: Prefix,
  aliases?: Aliases,
): Prefixed<Prefix, typeof KEY_STORE, Setting<string>> {
  return declare(KEY_STORE, prefix, aliases);
}

/** Kafka's `ssl.truststore.*`, likewise. */
export function trustStoreSettings<Prefix extends string>(
  prefix: Prefix,
  aliases?: Aliases,
): Prefixed<Prefix, typeof TRUST_STORE, Setting<string>> {
  return declare(TRUST_STORE, prefix, aliases);
}

type Given = Readonly<Record<string, string | undefined>>;

/** Node's TLS options for a key store, or undefined if none is set. Errors put `shownPrefix` before a key. */
export function readKeyStore<Prefix extends string>(
  settings: NoInfer<Prefixed<Prefix, typeof KEY_STORE, string | undefined>>,
  prefix: Prefix,
  shownPrefix: string = prefix,
): { key: string; cert: string } | undefined {
  const get = (key: keyof typeof KEY_STORE): string | undefined => (settings as Given)[prefix + key];
  const store = readStore(`${shownPrefix}ssl.keystore`, {
    location: get('ssl.keystore.location'),
    pems: [get('ssl.keystore.key'), get('ssl.keystore.certificate.chain')],
    password: get('ssl.keystore.password') ?? get('ssl.key.password'),
    key: { password: get('ssl.key.password') ?? get('ssl.keystore.password'), name: `${shownPrefix}ssl.key.password` },
  });
  if (!store) return undefined;
  const { keys, certificates, label } = store;
  const [key] = keys;
  if (!key || keys.length > 1) {
    throw new OperatorError(`${label} must hold one private key, and holds ${keys.length}`);
  }
  const leaf = certificates.find((certificate) => certificate.checkPrivateKey(key));
  if (!leaf) throw new OperatorError(`${label} holds no certificate for its private key`);
  const chain = new Set([leaf]);
  for (const link of chain) {
    const issuer = link.checkIssued(link) ? undefined : certificates.find((other) => link.checkIssued(other));
    if (issuer) chain.add(issuer);
  }
  return { key: key.export({ type: 'pkcs8', format: 'pem' }).toString(), cert: [...chain].join('') };
}

/** Node's TLS options for a trust store, or undefined if none is set. */
export function readTrustStore<Prefix extends string>(
  settings: NoInfer<Prefixed<Prefix, typeof TRUST_STORE, string | undefined>>,
  prefix: Prefix,
  shownPrefix: string = prefix,
): { ca: string[] } | undefined {
  const get = (key: keyof typeof TRUST_STORE): string | undefined => (settings as Given)[prefix + key];
  const store = readStore(`${shownPrefix}ssl.truststore`, {
    location: get('ssl.truststore.location'),
    pems: [get('ssl.truststore.certificates')],
    password: get('ssl.truststore.password'),
  });
  if (store?.certificates.length === 0) throw new OperatorError(`${store.label} holds no certificate`);
  return store && { ca: store.certificates.map(String) };
}

interface Source {
  readonly location: string | undefined;
  readonly pems: readonly (string | undefined)[];
  readonly password: string | undefined;
  /** How to open a PEM key. Without it, PEM keys are passed over. */
  readonly key?: { readonly password: string | undefined; readonly name: string };
}

const JAVA_STORE_MAGIC = ['feedfeed', 'cececece'];
const DER_SEQUENCE = 0x30;

function readStore(name: string, source: Source): (StoreContents & { label: string }) | undefined {
  const { location, pems } = source;
  if (location === undefined && pems.every((pem) => pem === undefined)) return undefined;
  const label = location === undefined ? `${name}.*` : `${location} (${name}.location)`;
  const bytes = location === undefined ? Buffer.alloc(0) : readNamedFile(location, `${name}.location`);
  if (JAVA_STORE_MAGIC.includes(bytes.toString('hex', 0, 4))) {
    const converted = `${location?.replace(/\.(jks|jceks)$/i, '')}.p12`;
    throw new OperatorError(
      `${label} is a JKS store, which only Java reads; convert it with: ` +
        `keytool -importkeystore -srckeystore ${location} -destkeystore ${converted} -deststoretype PKCS12`,
    );
  }
  const isDer = bytes[0] === DER_SEQUENCE && (bytes[1] ?? 0) >= 0x80;
  const der = isDer ? readDer(bytes, label, name, source.password) : { keys: [], certificates: [] };
  const pem = readPem([isDer ? '' : decodeText(bytes, 'latin1'), ...pems].join('\n'), label, source.key);
  return { label, keys: [...der.keys, ...pem.keys], certificates: [...der.certificates, ...pem.certificates] };
}

function readDer(bytes: Buffer, label: string, name: string, password: string | undefined): StoreContents {
  try {
    return { keys: [], certificates: [new X509Certificate(bytes)] };
  } catch {
    // Not a lone certificate, as Windows exports them.
  }
  try {
    return readPkcs12(bytes, password ?? '');
  } catch {
    const cause = password === undefined ? `set ${name}.password` : `${name}.password is wrong, or the file is damaged`;
    throw new OperatorError(`Cannot open ${label} as PKCS#12: ${cause}`);
  }
}

function readPem(pem: string, label: string, key: Source['key']): StoreContents {
  const blocks = [...pem.matchAll(/-----BEGIN ([A-Z ]+)-----(.*?)-----END \1-----/gs)].map(
    ([, kind = '', body = '']) => {
      // A properties file's continuation lines join the base64 into one line, with or without spaces.
      const lines = body.includes(':') ? body.trim() : body.replace(/\s/g, '').replace(/.{64}(?!$)/g, '$&\n');
      return { kind, text: `-----BEGIN ${kind}-----\n${lines}\n-----END ${kind}-----\n` };
    },
  );
  function read<T>(kind: string, parse: (text: string) => T, problem: string): T[] {
    try {
      return blocks.filter((block) => block.kind.endsWith(kind)).map((block) => parse(block.text));
    } catch {
      throw new OperatorError(`${label} ${problem}`);
    }
  }
  return {
    certificates: read('CERTIFICATE', (block) => new X509Certificate(block), 'holds a damaged certificate'),
    keys: key
      ? read(
          'PRIVATE KEY',
          (block) => createPrivateKey({ key: block, passphrase: key.password ?? '' }),
          `holds a private key that is damaged, or that ${key.name} does not open`,
        )
      : [],
  };
}
