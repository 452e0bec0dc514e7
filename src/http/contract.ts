import { type Document, OpenAPIBackend, type Operation } from 'openapi-backend';
import { DOCUMENT_JSON } from '../generated/document.js';
import { quote } from '../model/errors.js';
import { Pace } from '../model/pace.js';
import { type BodySchema, slicesOf } from './body-slices.js';
import { HttpError } from './errors.js';
import type { OperationId } from './operation.js';
import { Routes } from './routes.js';
import { refusalOf } from './violations.js';

/** Who may call an operation. The services enforce these; see services/access.ts. */
const ACCESS_RULES: readonly string[] = [
  'anyone',
  'authenticated',
  'admins-or-self',
  'admins-or-owners',
  'admins-or-acl-users',
  'admins',
  'audit-admins',
  'impersonators',
  'super-users',
];

export type ContractOperation = Operation & {
  readonly operationId: OperationId;
  readonly 'x-access': string;
  /** Takes the larger limit on the size of a body. */
  readonly 'x-bulk'?: boolean;
};

type Violation = Parameters<typeof refusalOf>[1][number];

const METHODS = ['GET', 'POST', 'PUT', 'DELETE'];

/** Routes and validates requests by the OpenAPI document. */
export class Contract {
  private readonly routes: Routes<ContractOperation>;

  private constructor(
    private readonly api: OpenAPIBackend,
    readonly operations: readonly ContractOperation[],
  ) {
    this.routes = new Routes(api.definition, operations);
  }

  static async load(definition: Document = JSON.parse(DOCUMENT_JSON)): Promise<Contract> {
    // A test validates the document itself; doing so here would add seconds to every start.
    const api = new OpenAPIBackend({
      definition,
      quick: true,
      strict: true,
      // A validator is compiled at its first request, which waits a third less without optimizing.
      ajvOpts: { validateSchema: false, verbose: true, code: { optimize: false } },
    });
    await api.init();
    const operations = api.router.getOperations() as ContractOperation[];
    // The router would work this list out anew whenever a validator is first needed.
    api.router.getOperations = () => operations;
    for (const { operationId, security, 'x-access': access } of operations) {
      if (!ACCESS_RULES.includes(access) || (access === 'anyone') !== (security?.length === 0)) {
        throw new Error(`The operation ${operationId} declares no access rule that agrees with its security`);
      }
    }
    return new Contract(api, operations);
  }

  /** Throws 404 or 405. */
  match(method: string, path: string): ContractOperation {
    const operation = this.routes.find(method === 'HEAD' ? 'GET' : method, path);
    if (operation) return operation;
    const allowed = METHODS.filter((other) => this.routes.find(other, path)).join(', ');
    if (allowed === '') throw new HttpError(404, `HTTP 404 Not Found: nothing is served at ${quote(path)}`);
    throw new HttpError(405, `HTTP 405 Method Not Allowed: ${quote(path)} takes ${allowed}`, {
      headers: { Allow: allowed },
    });
  }

  /** Throws for the first thing that the contract does not allow. */
  validate(operation: ContractOperation, path: object, query: object, body: unknown): void {
    const violations = this.violationsOf(operation, path, query, body);
    if (violations) throw refusalOf(operation, violations);
  }

  /** The same for a large JSON body, making way for other requests. */
  async validateInSteps(operation: ContractOperation, path: object, query: object, body: unknown): Promise<void> {
    const { requestBody } = operation;
    const schema =
      requestBody && 'content' in requestBody ? requestBody.content['application/json']?.schema : undefined;
    const pace = new Pace();
    for (const slice of slicesOf(schema as BodySchema | undefined, body, '/requestBody')) {
      const violations = this.violationsOf(operation, path, query, slice.value);
      const placed = violations?.map((one) => ({ ...one, instancePath: slice.pointerInWhole(one.instancePath) }));
      if (placed) throw refusalOf(operation, placed);
      if (pace.isDue()) await pace.rest();
    }
  }

  private violationsOf(
    operation: ContractOperation,
    path: object,
    query: object,
    body: unknown,
  ): Violation[] | undefined {
    // The validators are called directly, since `validateRequest` would parse the request all over again. They get
    // copies, because they coerce parameters in place.
    const request = { path: { ...path }, query: { ...query }, requestBody: body };
    let violations: Violation[] | undefined;
    for (const validator of this.api.validator.getRequestValidatorsForOperation(operation.operationId) ?? []) {
      if (!validator(request)) violations = [...(violations ?? []), ...(validator.errors ?? [])];
    }
    return violations;
  }
}
