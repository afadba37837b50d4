// The input format of the lattice agreement project in EPFL's Distributed Algorithms course.
import { InputError, printable, quoted } from '#core'
import { readText } from '#files'

/** A header of `p vs ds`, and then p lines of integers, each of them one proposal. Blank lines are skipped. */
export async function readCs451(path: string): Promise<number[][]> {
  const fail = (line: number, problem: string): never => {
    throw new InputError(`${printable(path)}:${line}: ${problem}`)
  }
  const rows = (await readText(path)).split('\n').flatMap((text, index) => {
    const line = index + 1
    const integerOf = (word: string): number =>
      /^[-+]?\d+$/.test(word) && Number.isSafeInteger(Number(word))
        ? Number(word)
        : fail(line, `${quoted(word)} is not an integer; separate integers with spaces`)
    return text.trim() === '' ? [] : [{ line, numbers: text.trim().split(/\s+/).map(integerOf) }]
  })
  const [header = { line: 1, numbers: [] }, ...proposals] = rows
  const [count = 0, largest = 0] = header.numbers
  if (header.numbers.length !== 3) {
    fail(header.line, 'expected a header of three integers: proposals, size of the largest, distinct values')
  }
  if (proposals.length !== count) {
    fail(header.line, `the header announces ${count} proposals, and ${proposals.length} follow`)
  }
  for (const { line, numbers } of proposals) {
    const size = new Set(numbers).size
    if (size > largest) fail(line, `this proposal has ${size} values, and the header allows ${largest}`)
  }
  return proposals.map(({ numbers }) => numbers)
}
