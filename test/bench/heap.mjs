// Prints the bytes of heap that a whole server on a data folder holds.
import { pino } from 'pino';
import { loadConfiguration } from '../../dist/config/load.js';
import { startServer } from '../../dist/server.js';

const environment = { GRANTLINE_DATA_DIR: process.argv[2], GRANTLINE_LISTENERS: 'http://127.0.0.1:0' };
const server = await startServer(loadConfiguration(environment).settings, pino({ level: 'silent' }));
globalThis.gc();
console.log(String(process.memoryUsage().heapUsed));
await server.stop();
