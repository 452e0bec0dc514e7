// Express changes the prototype of each request and response to its own. V8 then forgets their shape, and all of
// node:http runs slower from there on, for `authorize` too. These classes have express's prototypes from the start.
import { IncomingMessage, ServerResponse } from 'node:http';
import express, { type Express } from 'express';

/** Each chunk of a body costs microseconds however short it is, and Node would take 300,000 in one turn of the loop. */
const CHUNKS_PER_TURN = 1000;

class Request extends IncomingMessage {
  private chunks = 0;

  override push(chunk: unknown, encoding?: BufferEncoding): boolean {
    if (++this.chunks === CHUNKS_PER_TURN) {
      setImmediate(() => {
        this.chunks = 0;
        this._read(0);
      });
    }
    return super.push(chunk, encoding) && this.chunks < CHUNKS_PER_TURN;
  }

  override _read(size: number): void {
    if (this.chunks < CHUNKS_PER_TURN) super._read(size);
  }
}
class Response<Asked extends IncomingMessage = IncomingMessage> extends ServerResponse<Asked> {}

// Express's methods read their settings from this app, and we use its defaults.
const defaults = express();
Object.setPrototypeOf(Request.prototype, defaults.request);
Object.setPrototypeOf(Response.prototype, defaults.response);

/** Options for a server whose requests go to an app from `expressApp`. */
export const MESSAGE_CLASSES = { IncomingMessage: Request, ServerResponse: Response };

export function expressApp(): Express {
  return Object.assign(express(), { request: Request.prototype, response: Response.prototype });
}
