import type { AddressInfo, Server } from 'node:net';
import { codeOf, messageOf, OperatorError } from './errors.js';

const PROBLEMS: Readonly<Record<string, string>> = {
  EADDRINUSE: 'the port is already in use',
  EACCES: 'this user may not open that port',
  EADDRNOTAVAIL: 'this machine has no such address',
  ENOTFOUND: 'the host name is unknown',
};

/** Returns the port that was bound. An empty host is every address; `setting` is named in the error. */
export function listen(server: Server, host: string, port: number, setting: string): Promise<number> {
  return new Promise((resolve, reject) => {
    const refuse = (error: Error): void => {
      const problem = PROBLEMS[codeOf(error) ?? ''] ?? messageOf(error);
      reject(new OperatorError(`Cannot listen on ${host}:${port}: ${problem}; free it, or change ${setting}`));
    };
    server.once('error', refuse).listen(port, host || undefined, () => {
      server.off('error', refuse);
      resolve((server.address() as AddressInfo).port);
    });
  });
}
