import type { Logger } from 'pino';
import { urlOf } from './config/setting.js';
import type { Settings } from './config/table.js';
import { Contract } from './http/contract.js';
import { SWAGGER_UI_PATH } from './http/swagger-ui.js';
import { ensureAdmin } from './services/first-start.js';
import { wireAnswers } from './wiring/answers.js';
import { checkSettings } from './wiring/check.js';
import { type Context, wireCore } from './wiring/core.js';
import { wireHistory } from './wiring/history.js';
import { hasSwaggerUi, openListeners, wireHttp } from './wiring/http.js';
import { wireKafkaListener } from './wiring/kafka-listener.js';
import { wireLostChanges } from './wiring/lost-changes.js';
import { wireManagement } from './wiring/management.js';
import { wireMetrics } from './wiring/metrics.js';
import { wireNodes } from './wiring/nodes.js';
import { wirePasswords } from './wiring/passwords.js';
import { wirePolicyFiles } from './wiring/policy-files.js';
import type { Process } from './wiring/process.js';
import { wireRememberedUsers } from './wiring/remembered-users.js';
import { type SignIn, wireSignIn } from './wiring/sign-in.js';
import { wireSync } from './wiring/sync.js';

export interface Server {
  readonly urls: readonly string[];
  readonly kafkaUrls: readonly string[];
  readonly swaggerUiUrl: string | undefined;
  /** Set only on the start that created `admin` without being given a password. */
  readonly generatedPassword: string | undefined;
  readonly context: Context;
  readonly signIn: SignIn;
  /** Finishes the requests in flight, stores the buffered audit events and closes the store. */
  stop(): Promise<void>;
}

export async function startServer(settings: Settings, log: Logger): Promise<Server> {
  const stops: (() => unknown)[] = [];
  const process: Process = { settings, log, onStop: (stop) => stops.push(stop) };
  async function stop(): Promise<void> {
    for (const stopPart of stops.splice(0).reverse()) {
      try {
        await stopPart();
      } catch (err) {
        log.error({ err }, 'A part of the server did not stop cleanly');
      }
    }
  }

  try {
    // These come first, so that a bad setting or a taken port ends the start before anything is stored.
    const contract = await Contract.load();
    checkSettings(settings, contract);
    const listeners = await openListeners(process);
    const context = await wireCore(process, contract);
    const lostChanges = await wireLostChanges(context);
    const signIn = await wireSignIn(context);
    const management = wireManagement(context);
    const sync = await wireSync(context, management);
    const kafkaListener = await wireKafkaListener(context, signIn, management);
    const handlers = {
      ...signIn.handlers,
      ...wirePasswords(context, signIn),
      ...wireRememberedUsers(context),
      ...management.handlers,
      ...sync.handlers,
      ...wireAnswers(context, sync.views),
      ...wirePolicyFiles(context, management),
      ...(await wireHistory(context, management)),
      ...(await wireNodes(context, listeners.bound)),
    };
    const metrics = wireMetrics(context, management, sync, lostChanges);
    const app = await wireHttp(context, { contract, identify: signIn.identify, handlers, metrics });
    // Last, so that no later failure can swallow a password that is shown only once.
    const generatedPassword = await ensureAdmin(context.changes, settings['admin.password']);
    // Only now, or admin's old password would still be taken.
    listeners.serve(app);
    kafkaListener.start();
    process.onStop(() => listeners.close());

    const urls = listeners.bound.map((endpoint) => urlOf({ ...endpoint, host: endpoint.host || '0.0.0.0' }));
    const swaggerUiUrl = hasSwaggerUi(settings) ? `${urls[0]}${SWAGGER_UI_PATH}` : undefined;
    return { urls, kafkaUrls: kafkaListener.urls, swaggerUiUrl, generatedPassword, context, signIn, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
