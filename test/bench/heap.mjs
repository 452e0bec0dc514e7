// Prints the bytes that a whole server on a data folder holds: in the heap, and in typed arrays beside it.
import { pino } from 'pino';
import { loadConfiguration } from '../../dist/config/load.js';
import { startServer } from '../../dist/server.js';

const environment = { GRANTLINE_DATA_DIR: process.argv[2], GRANTLINE_LISTENERS: 'http://127.0.0.1:0' };
const server = await startServer(loadConfiguration(environment).settings, pino({ level: 'silent' }));
globalThis.gc();
const { heapUsed, arrayBuffers } = process.memoryUsage();
console.log(JSON.stringify([heapUsed, arrayBuffers]));
await server.stop();
