import type { Context } from './core.js';
import type { Management } from './management.js';
import type { SignIn } from './sign-in.js';

/** Returns the URLs that were bound. */
export async function wireKafkaListener(
  _context: Context,
  _signIn: SignIn,
  _management: Management,
): Promise<string[]> {
  return [];
}
