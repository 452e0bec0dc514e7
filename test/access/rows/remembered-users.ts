import { READING_ADMINS, WRITING_ADMINS } from '../callers.js';

const REMEMBERED = '/grantline/v1/remembered-users';

export const rows = {
  listRememberedUsers: { allowed: READING_ADMINS, request: (client) => client.get(REMEMBERED) },
  forgetGroups: {
    allowed: WRITING_ADMINS,
    request: (client) => client.post(`${REMEMBERED}:forget`).send({ users: ['target'], dryRun: true }),
  },
  releaseNames: {
    allowed: WRITING_ADMINS,
    request: (client) => client.post(`${REMEMBERED}:release`).send({ users: ['target'] }),
  },
  getDirectoryStatus: { allowed: READING_ADMINS, request: (client) => client.get('/grantline/v1/directory') },
  confirmDirectory: {
    allowed: WRITING_ADMINS,
    request: (client) => client.post('/grantline/v1/directory:confirm').send({}),
  },
};
