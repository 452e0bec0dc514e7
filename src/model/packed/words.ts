/** The array itself, or a longer copy if it is shorter than `length`. */
export function withRoomFor(words: Int32Array, length: number): Int32Array {
  if (length <= words.length) return words;
  const longer = new Int32Array(2 * length);
  longer.set(words);
  return longer;
}
