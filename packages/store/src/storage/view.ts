// The entries of a tree at one moment: changes in memory, over runs on disk.
import { itemAt } from '#core'
import type { Row, Rows, Walk } from '#objects'
import { type Block, fromBinary, hashOf, type Run, toBinary } from './run.js'

/** Keys and values as a run holds them. */
export type Changes = Map<string, string>

function blockOf(changes: Changes, prefix: string, from: string): Block {
  const block: string[] = []
  for (const key of [...changes.keys()].filter((each) => each.startsWith(prefix) && each >= from).sort())
    block.push(key, changes.get(key) ?? '')
  return block
}

/** Sorted entries: a run, or changes in memory. */
export interface Source {
  blocks(from?: string): Iterable<Block>
  open(item: string): string
}

export function sourceOf(changes: Changes, prefix = ''): Source {
  return { blocks: (from = '') => [blockOf(changes, prefix, from)], open: (item) => item }
}

class Cursor {
  readonly #blocks: Iterator<Block>
  #block: Block = []
  #at = -2
  key: string | undefined

  constructor(
    private readonly source: Source,
    from: string | undefined,
  ) {
    this.#blocks = source.blocks(from)[Symbol.iterator]()
    do this.advance()
    while (this.key !== undefined && this.key < (from ?? ''))
  }

  get value(): string {
    return this.source.open(itemAt(this.#block, this.#at + 1))
  }

  advance(): void {
    for (this.#at += 2; this.#at >= this.#block.length; this.#at = 0) {
      const next = this.#blocks.next()
      if (next.done) break
      this.#block = next.value
    }
    this.key = this.#block[this.#at]
  }
}

/** Each key that starts so, with its value in the first source that has it. Deletions are among them. */
export function* merged(sources: readonly Source[], prefix?: string, from = ''): Generator<Row> {
  const cursors = sources.map((source) => new Cursor(source, from > (prefix ?? '') ? from : prefix))
  for (;;) {
    let first: Cursor | undefined
    let least: string | undefined
    for (const cursor of cursors) {
      if (cursor.key === undefined || (least !== undefined && cursor.key >= least)) continue
      first = cursor
      least = cursor.key
    }
    if (!first || !least?.startsWith(prefix ?? '')) return
    yield [least, first.value]
    for (const cursor of cursors) if (cursor.key === least) cursor.advance()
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

  *scan(prefix: string, from = ''): Walk<Row> {
    for (const [key, value] of this.entries(toBinary(prefix), toBinary(from)))
      yield value ? [fromBinary(key), fromBinary(value)] : undefined
  }

  /** As runs hold them, deletions included. */
  entries(prefix?: string, from?: string): Generator<Row> {
    return merged([...this.layers.map((layer) => sourceOf(layer, prefix)), ...this.runs], prefix, from)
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
