import { expect } from 'vitest';
import { eventually } from '../support/real.js';

/** Waits until the node names this cause, checks that it does so everywhere, and returns the failure. */
export async function expectWriteFailure({ anonymous, admin, logs }, cause) {
  const failure = await eventually(async () => {
    const { body } = await anonymous.get('/readyz').expect(200);
    expect(body).toMatchObject({ status: 'ok', writeFailure: { cause } });
    return body.writeFailure;
  });
  expect((await anonymous.get('/readyz?writable=true').expect(503)).body.message).toBe(failure.message);
  expect((await admin.get('/grantline/v1/node').expect(200)).body.writeFailure).toEqual(failure);
  const { text } = await anonymous.get('/metrics').expect(200);
  expect(text).toContain('\ngrantline_writable 0\n');
  expect(text).toContain(`\ngrantline_write_failure_seconds{cause="${cause}"} `);
  expect(logs).toContainEqual(expect.objectContaining({ level: 50, cause, msg: failure.message }));
  return failure;
}

export async function expectWritable({ anonymous }) {
  await eventually(() => anonymous.get('/readyz?writable=true').expect(200, { status: 'ok' }));
  const { text } = await anonymous.get('/metrics').expect(200);
  expect(text).toContain('\ngrantline_writable 1\n');
  expect(text).not.toContain('grantline_write_failure_seconds{');
}
