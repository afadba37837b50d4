// The input format of the lattice agreement project in EPFL's Distributed Algorithms course.
import { quoted } from '#core'
import { errorAt, readText } from '#files'
import { latticeLimits } from '#lattice'
import { labLimits } from '../limits.js'

/** The lines that are not blank, one at a time, so that a mistake is found before the rest takes any memory. */
function* linesOf(text: string): Generator<{ line: number; words: string[] }> {
  for (let [line, start] = [1, 0]; start < text.length; line++) {
    const end = text.indexOf('\n', start)
    const content = text.slice(start, end < 0 ? undefined : end).trim()
    if (content !== '') yield { line, words: content.split(/\s+/, latticeLimits.entries + 1) }
    start = end < 0 ? text.length : end + 1
  }
}

/** A header of `p vs ds`, and then p lines of integers, each of them one proposal. Blank lines are skipped. */
export async function readCs451(path: string): Promise<number[][]> {
  const fail = (line: number, problem: string): never => {
    throw errorAt(path, line, problem)
  }
  const integersIn = (line: number, words: readonly string[]): number[] =>
    words.map((word) =>
      /^[-+]?\d+$/.test(word) && Number.isSafeInteger(Number(word))
        ? Number(word)
        : fail(line, `${quoted(word)} is not an integer; separate integers with spaces`),
    )
  const lines = linesOf(await readText(path))
  const first = lines.next()
  const header = first.done ? { line: 1, words: [] } : first.value
  const [count = 0, largest = 0] = integersIn(header.line, header.words)
  if (header.words.length !== 3) {
    fail(header.line, 'expected a header of three integers: proposals, size of the largest, distinct values')
  }
  if (count > labLimits.inputs) fail(header.line, `a peer has at most ${labLimits.inputs} proposals`)
  const proposals: number[][] = []
  for (const { line, words } of lines) {
    if (proposals.length >= count) fail(line, `the header announces ${count} proposals, and this is one more`)
    const numbers = integersIn(line, words)
    const size = new Set(numbers).size
    if (size > largest) fail(line, `this proposal has ${size} values, and the header allows ${largest}`)
    proposals.push(numbers)
  }
  if (proposals.length !== count) {
    fail(header.line, `the header announces ${count} proposals, and ${proposals.length} follow`)
  }
  return proposals
}
