import { encode } from './codec.js';
import { API_VERSIONS, APIS, type Api, versionOf } from './messages.js';
import { ERRORS } from './outcomes.js';
import { ProtocolError, Reader, type Version } from './reader.js';
import { Writer } from './writer.js';

/** The start of a header is classic in every version. */
const CLASSIC: Version = { number: 0, isFlexible: false };

/** A request whose body has not been read yet, so that it can be refused first. */
export class Request {
  readonly api: Api;
  readonly version: number;
  private readonly correlationId: number;
  private readonly rest: Reader;

  constructor(frame: Buffer) {
    this.rest = new Reader(frame, CLASSIC);
    const key = this.rest.int(2);
    this.version = this.rest.int(2);
    this.correlationId = this.rest.int(4);
    const api = APIS.find((candidate) => candidate.key === key);
    if (!api) throw new ProtocolError(`API key ${key} is not answered here: Grantline manages ACLs and is no broker`);
    this.api = api;
    const { name, minVersion, maxVersion } = api;
    if (this.version < minVersion || (this.version > maxVersion && api !== API_VERSIONS)) {
      throw new ProtocolError(`${name} is answered in versions ${minVersion} to ${maxVersion}, not ${this.version}`);
    }
  }

  /** `api` is this request's own, given again for its types. Returns the response, without its size. */
  async answer<Body, Response>(
    api: Api<Body, Response>,
    handle: (body: Body) => NoInfer<Response> | Promise<NoInfer<Response>>,
  ): Promise<Buffer[]> {
    return this.respond(api, this.version, await handle(this.body(api)));
  }

  /** A client that asks in too new a version is told in version 0, which it can always read, and asks again. */
  answerApiVersions(): Promise<Buffer[]> {
    const response = { errorCode: ERRORS.NONE, apis: APIS, throttleMs: 0 };
    if (this.version <= API_VERSIONS.maxVersion) return this.answer(API_VERSIONS, () => response);
    return this.respond(API_VERSIONS, 0, { ...response, errorCode: ERRORS.UNSUPPORTED_VERSION });
  }

  private body<Body>(api: Api<Body>): Body {
    const clientIdBytes = this.rest.int(2);
    this.rest.raw(Math.max(clientIdBytes, 0));
    const reader = this.rest.as(versionOf(api, this.version));
    reader.skipTags();
    const body = api.request.read(reader);
    // Brokers overlook bytes that are left over, and some clients send them. In a write they may mean a misread field.
    if (api.isWrite && reader.remaining > 0) {
      throw new ProtocolError(`${reader.remaining} bytes follow the end of ${api.name}`);
    }
    return body;
  }

  private respond<Response>(api: Api<unknown, Response>, version: number, response: Response): Promise<Buffer[]> {
    const writer = new Writer(versionOf(api, version));
    writer.int(4, this.correlationId);
    // This header must be readable before the versions are agreed.
    if (api.key !== API_VERSIONS.key) writer.noTags();
    return encode(writer, api.response, response);
  }
}
