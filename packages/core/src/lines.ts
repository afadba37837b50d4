/** A line is longer than its reader allows. */
export class LongLineError extends Error {
  override readonly name = 'LongLineError'

  constructor(maxLength: number) {
    super(`a line has at most ${maxLength} characters`)
  }
}

/**
 * The lines of a text that comes in pieces, each with its line feed, so that a last line which was cut short shows.
 * Only a line feed ends a line. Node's `readline` also splits at U+2028, which JSON leaves unescaped in strings.
 */
export async function* linesOf(pieces: AsyncIterable<string>, maxLength: number): AsyncGenerator<string> {
  let line = ''
  for await (const piece of pieces) {
    for (let start = 0; start < piece.length;) {
      const end = piece.indexOf('\n', start) + 1
      line += piece.slice(start, end || undefined)
      if (line.length > maxLength + Math.sign(end)) throw new LongLineError(maxLength)
      if (end === 0) break
      yield line
      line = ''
      start = end
    }
  }
  if (line !== '') yield line
}
