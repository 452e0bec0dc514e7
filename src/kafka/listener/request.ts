import { Pace } from '../../model/pace.js';
import { chunksOf } from './codec.js';
import { MAX_ARRAY_LENGTH } from './limits.js';
import { API_VERSIONS, APIS, type Api, versionOf, type WriteApi } from './messages.js';
import { ERRORS } from './outcomes.js';
import { ProtocolError, Reader, type Version } from './reader.js';
import type { Answer } from './transport.js';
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

  /** `api` is this request's own, given again for its types. Like a broker, it overlooks bytes that are left over. */
  async answer<Body, Response>(
    api: Api<Body, Response>,
    handle: (body: Body) => NoInfer<Response> | Promise<NoInfer<Response>>,
  ): Promise<Answer> {
    return this.respond(api, await handle(api.request.read(this.body())));
  }

  /** A client that asks in too new a version is told in version 0, which it can always read, and asks again. */
  async answerApiVersions(): Promise<Answer> {
    const response = { errorCode: ERRORS.NONE, apis: APIS, throttleMs: 0 };
    if (this.version <= API_VERSIONS.maxVersion) return this.answer(API_VERSIONS, () => response);
    return this.respond(API_VERSIONS, { ...response, errorCode: ERRORS.UNSUPPORTED_VERSION }, 0);
  }

  /** How many ACLs or filters a write has, which the start of its frame tells. */
  count(unreadBytes: number): number {
    return this.body().count(MAX_ARRAY_LENGTH, unreadBytes);
  }

  /** The ACLs or filters of a write, read in steps. */
  async elements<Element>({ name, element }: WriteApi<Element, unknown>): Promise<Element[]> {
    const reader = this.body();
    const elements: Element[] = [];
    const pace = new Pace(32);
    for (let left = reader.count(); left > 0; left--) {
      elements.push(element.read(reader));
      if (pace.isDue()) await pace.rest();
    }
    reader.skipTags();
    // In a write, bytes that are left over may mean a misread field.
    if (reader.remaining > 0) throw new ProtocolError(`${reader.remaining} bytes follow the end of ${name}`);
    return elements;
  }

  respond<Response>(api: Api<unknown, Response>, response: Response, version: number = this.version): Answer {
    const { correlationId } = this;
    return () => {
      const writer = new Writer(versionOf(api, version));
      writer.int(4, correlationId);
      // This header must be readable before the versions are agreed.
      if (api.key !== API_VERSIONS.key) writer.noTags();
      return chunksOf(writer, api.response, response);
    };
  }

  private body(): Reader {
    const header = this.rest.as(CLASSIC);
    const clientIdBytes = header.int(2);
    header.raw(Math.max(clientIdBytes, 0));
    const reader = header.as(versionOf(this.api, this.version));
    reader.skipTags();
    return reader;
  }
}
