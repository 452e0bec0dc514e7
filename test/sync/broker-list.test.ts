import { describe, expect, it } from 'vitest';
import { BrokerList } from '../../src/kafka/broker-list.js';

const at = (host: string) => ({ host, port: 9092 });

function listOf(bootstrap: string, learnt: string) {
  const clock = { now: 0 };
  const list = new BrokerList([...bootstrap].map(at), () => clock.now);
  list.learn([...learnt].map(at));
  const order = () => list.candidates().reduce((hosts, { host }) => hosts + host, '');
  return { list, clock, order };
}

describe('the order in which brokers are tried', () => {
  it('has bootstrap servers first, each once, and among them the one that last worked', () => {
    const { list, order } = listOf('ab', 'xBy');
    expect(order()).toBe('abxy');
    list.worked(at('b'));
    expect(order()).toBe('baxy');
  });

  it('returns to a bootstrap server ten seconds after it failed', () => {
    const { list, clock, order } = listOf('a', 'xy');
    list.failed(at('a'));
    list.worked(at('y'));
    expect(order()).toBe('yxa');
    clock.now = 10_000;
    expect(order()).toBe('ayx');
  });

  it('has avoided servers last for thirty seconds, and takes turns when all are avoided', () => {
    const { list, clock, order } = listOf('a', 'xy');
    list.avoid(at('a'));
    list.worked(at('a'));
    list.failed(at('x'));
    expect(order()).toBe('yxa');
    for (const host of 'yx') {
      clock.now++;
      list.avoid(at(host));
    }
    expect(order()).toBe('ayx');
    list.avoid(at('a'));
    clock.now = 30_001;
    expect(order()[0]).toBe('y');
    clock.now = 30_002;
    expect(order()).toBe('ayx');
  });

  it('holds five learnt brokers at a time, and comes to the others when those fail', () => {
    const { list, clock, order } = listOf('a', 'stuvwxyz');
    expect(order()).toBe('astuvw');
    for (const host of order()) list.failed(at(host));
    clock.now = 60_000;
    expect(order()).toBe('axyzst');
  });

  it('drops brokers that have left, but not for an empty list', () => {
    const { list, order } = listOf('a', 'axy');
    list.learn([]);
    expect(order()).toBe('axy');
    list.learn([at('z'), { host: '', port: -1 }]);
    expect(order()).toBe('az');
    expect(list.learnt).toEqual([at('z')]);
  });
});
