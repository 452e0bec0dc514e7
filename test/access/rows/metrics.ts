import { ANYONE } from '../callers.js';

export const rows = { getMetrics: { allowed: ANYONE, request: (client) => client.get('/metrics') } };
