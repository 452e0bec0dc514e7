// Preloaded into the command. It stops once a file is written and has no name yet, until SIGUSR2 comes.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';

const { DISK } = process.env;
const { fsync } = fs;
const failure = (code) => Object.assign(new Error(code), { code });

fs.fsync = (descriptor, callback) => {
  const keepAlive = setInterval(() => undefined, 1000);
  process.once('SIGUSR2', () => {
    clearInterval(keepAlive);
    if (DISK === 'full') callback(failure('ENOSPC'));
    else fsync(descriptor, callback);
  });
  console.error('paused');
};
if (DISK === 'without hard links') {
  fs.linkSync = () => {
    throw failure('EPERM');
  };
}
syncBuiltinESMExports();
