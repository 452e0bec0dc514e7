// Express changes the prototype of each request and response to its own. V8 then forgets their shape, and all of
// node:http runs slower from there on, for `authorize` too. These classes have express's prototypes from the start.
import { IncomingMessage, ServerResponse } from 'node:http';
import express, { type Express } from 'express';

class Request extends IncomingMessage {}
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
