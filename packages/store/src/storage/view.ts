// The entries of a tree at one moment: changes in memory, over runs on disk.
import { itemAt } from '#core'
import type { Row, Rows, Walk } from '#objects'
import { type Block, fromBinary, hashOf, type Run, toBinary } from './run.js'

/** Keys and values as a run holds them. */
export type Changes = Map<string, string>

export function blockOf(changes: Changes, prefix = ''): Block {
  const block: string[] = []
  for (const key of [...changes.keys()].filter((each) => each.startsWith(prefix)).sort())
    block.push(key, changes.get(key) ?? '')
  return block
}

class Cursor {
  #block: Block = []
  #at = -2
  key: string | undefined

  constructor(private readonly blocks: Iterator<Block>) {}

  get value(): string {
    return itemAt(this.#block, this.#at + 1)
  }

  advance(): void {
    for (this.#at += 2; this.#at >= this.#block.length; this.#at = 0) {
      const next = this.blocks.next()
      if (next.done) break
      this.#block = next.value
    }
    this.key = this.#block[this.#at]
  }
}

/** Each key from one on, with its value in the first source that has it. Deletions are among them. */
export function* merged(sources: readonly Iterable<Block>[], from = ''): Generator<Row> {
  const cursors = sources.map((blocks) => new Cursor(blocks[Symbol.iterator]()))
  for (const cursor of cursors) {
    do cursor.advance()
    while (cursor.key !== undefined && cursor.key < from)
  }
  for (;;) {
    let least: Row | undefined
    for (const cursor of cursors) {
      if (cursor.key !== undefined && (!least || cursor.key < least[0])) least = [cursor.key, cursor.value]
    }
    if (!least) return
    yield least
    for (const cursor of cursors) if (cursor.key === least[0]) cursor.advance()
  }
}

/** Layers and runs come newest first. What is set goes into the first layer. */
export class View implements Rows {
  /** Of what has been set. */
  bytes = 0

  constructor(
    public layers: readonly Changes[],
    public runs: readonly Run[],
  ) {}

  get(key: string, length = Infinity): string | undefined {
    // A UTF-16 code unit takes three bytes at most, and the last character may be cut.
    const bytes = 3 * (length + 2)
    const binary = toBinary(key)
    let value: string | undefined
    for (const layer of this.layers) value ??= layer.get(binary)
    const hash = value === undefined ? hashOf(binary) : 0
    for (const run of this.runs) value ??= run.get(binary, hash, bytes)
    return value ? fromBinary(value.slice(0, bytes)) : undefined
  }

  set(key: string, text = ''): void {
    itemAt(this.layers, 0).set(toBinary(key), toBinary(text))
    this.bytes += key.length + text.length
  }

  *scan(start: string): Walk<Row> {
    const prefix = toBinary(start)
    const sources = [
      ...this.layers.map((layer) => [blockOf(layer, prefix)]),
      ...this.runs.map((run) => run.blocks(prefix)),
    ]
    for (const [key, value] of merged(sources, prefix)) {
      if (!key.startsWith(prefix)) return
      yield value ? [fromBinary(key), fromBinary(value)] : undefined
    }
  }
}

/** A view that does not change. Its files stay until all who hold it have let go. */
export class Snapshot extends View {
  #holders = 1

  constructor(
    layers: readonly Changes[],
    runs: readonly Run[],
    private readonly onReleased: () => void,
  ) {
    super(layers, runs)
  }

  hold(): this {
    this.#holders++
    return this
  }

  release(): void {
    if (--this.#holders === 0) this.onReleased()
  }
}
