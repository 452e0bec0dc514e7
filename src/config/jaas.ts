import { quote } from '../model/errors.js';

export interface PasswordLogin {
  readonly kind: 'password';
  readonly username: string;
  readonly password: string;
}

export interface TokenLogin {
  readonly kind: 'token';
  readonly url: URL | undefined;
  readonly clientId: string | undefined;
  readonly clientSecret: string | undefined;
  readonly scope: string | undefined;
  readonly extensions: Readonly<Record<string, string>>;
  /** For the token endpoint. */
  readonly trustStore: Readonly<
    Record<`ssl.truststore.${'location' | 'password' | 'type' | 'certificates'}`, string | undefined>
  >;
}

const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t' };
const OPTION = /([\w.]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)'|([^\s;"']+))/g;
const EXTENSION = 'extension_';

/** The value of `sasl.jaas.config`. No error quotes an option's value. */
export function jaasLogin(value: string): PasswordLogin | TokenLogin {
  const options = new Map(
    [...value.matchAll(OPTION)].map(([, key = '', double, single, bare]) => [
      key,
      bare ?? (double ?? single ?? '').replace(/\\(.)/g, (_, letter: string) => ESCAPES[letter] ?? letter),
    ]),
  );
  if (/^\s*[\w.]*OAuthBearerLoginModule\s/.test(value)) {
    if (!/^\s*\S+\s+(required|requisite|sufficient|optional)[\s;]*$/i.test(value.replace(OPTION, ''))) {
      throw new Error('write one OAuthBearerLoginModule, then required, then options of the form name="value"');
    }
    return tokenLogin(options);
  }
  const [username, password] = [options.get('username'), options.get('password')];
  if (!/(Plain|Scram)LoginModule\s/.test(value) || !username || !password || options.size > 2) {
    throw new Error(
      'write a PlainLoginModule or ScramLoginModule with username="…" and password="…" and nothing else, or an OAuthBearerLoginModule',
    );
  }
  return { kind: 'password', username, password };
}

/** The names that start with `oauth.` are Strimzi's. */
function tokenLogin(options: Map<string, string>): TokenLogin {
  function take(...names: readonly string[]): string | undefined {
    const value = names.map((name) => options.get(name)).find(Boolean);
    for (const name of names) options.delete(name);
    return value;
  }
  const trust = (part: string): string | undefined => take(`ssl.truststore.${part}`, `oauth.ssl.truststore.${part}`);
  const url = take('oauth.token.endpoint.uri');
  const login = {
    url: url === undefined ? undefined : tokenUrl(url),
    clientId: take('clientId', 'oauth.client.id'),
    clientSecret: take('clientSecret', 'oauth.client.secret'),
    scope: take('scope', 'oauth.scope'),
    trustStore: {
      'ssl.truststore.location': trust('location'),
      'ssl.truststore.password': trust('password'),
      'ssl.truststore.type': trust('type'),
      'ssl.truststore.certificates': trust('certificates'),
    },
  };
  for (const [name, value] of options) {
    if (!name.startsWith(EXTENSION)) {
      throw new Error(
        `Grantline cannot honour the option ${quote(name)}; it takes clientId, clientSecret, scope, extension_* and ssl.truststore.*`,
      );
    }
    // RFC 7628, section 3.1.
    if (!/^extension_(?!auth$)[A-Za-z]+$/.test(name) || !/^[\x20-\x7e\t\r\n]+$/.test(value)) {
      throw new Error(`${quote(name)} needs a name of letters, other than auth, and a value of printable ASCII`);
    }
  }
  const extensions = Object.fromEntries([...options].map(([name, value]) => [name.slice(EXTENSION.length), value]));
  return { kind: 'token', ...login, extensions };
}

export function tokenUrl(value: string): URL {
  const url = /^(https?:\/\/|file:\/)/i.test(value) && URL.canParse(value) ? new URL(value) : undefined;
  if (!url || url.username || url.password || (url.protocol === 'file:' && url.host)) {
    throw new Error('the token URL must be https://…, http://… or file:///…, with no name or password');
  }
  return url;
}
