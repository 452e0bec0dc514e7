import { render, type VNode } from 'preact';
import { useSession } from './session.js';
import { Shell } from './shell.js';
import { SignIn } from './sign-in.js';
import { Failure, Loading, Splash } from './ui/states.js';

function Console(): VNode {
  const { state, resume, signIn, signOut } = useSession();
  if (state.phase === 'in') return <Shell key={state.me.principal} me={state.me} signOut={signOut} />;
  if (state.phase === 'out') return <SignIn hasExpired={state.hasExpired} signIn={signIn} />;
  return <Splash>{state.phase === 'failed' ? <Failure message={state.message} retry={resume} /> : <Loading />}</Splash>;
}

render(<Console />, document.getElementById('console') ?? document.body);
