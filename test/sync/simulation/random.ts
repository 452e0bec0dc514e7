/** A small seeded generator, since a schedule draws its faults as it goes. */
export function randomFrom(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  const next = () => {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    const mixed = Math.imul(state ^ (state >>> 15), 0x85ebca6b);
    return ((mixed ^ (mixed >>> 13)) >>> 0) / 2 ** 32;
  };
  return {
    chance: (share) => next() < share,
    upTo: (most) => Math.floor(next() * (most + 1)),
    pick: (items) => items[Math.floor(next() * items.length)],
  };
}

/** On the simulation's clock. */
export const after = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
