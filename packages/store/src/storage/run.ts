// A run is a file of sorted entries that never changes: blocks of entries, under a tree of index blocks. Whoever points to
// a block holds its checksum, so a changed, stale or missing block is noticed when it is read.
//
// Keys and values are UTF-8, held with one character to a byte. Strings then compare in the order of code points, and
// the bytes 0xfe and 0xff, which UTF-8 never has, are free to be marks.
import { itemAt } from '#core'
import type { Disk } from '../host.js'
import { bufferOf, CHECKSUM_BYTES, checksumOf } from './records.js'

/** Keys and values in turn. An empty value is a deletion. */
export type Block = readonly string[]

export interface RunInfo {
  readonly name: string
  readonly bytes: number
  /** Levels of index blocks. */
  readonly depth: number
  readonly root: string
}

const SEPARATOR = '\xff'
/** A value longer than a block is kept in blocks of its own. In its place stand this mark and their pointers. */
const LONG = '\xfe'
/** A pointer is an offset, a length and a checksum, in hex. One to a block of entries then has a Bloom filter of its keys. */
const [LENGTH_AT, CHECKSUM_AT] = [12, 20]
const FILTER_AT = CHECKSUM_AT + 2 * CHECKSUM_BYTES
const [FILTER_BITS_PER_KEY, FILTER_BITS_PER_CHARACTER, FILTER_PROBES] = [12, 7, 6]
const WRITE_BYTES = 256 * 1024

export function toBinary(text: string): string {
  return Buffer.byteLength(text) === text.length ? text : Buffer.from(text).toString('latin1')
}

export function fromBinary(binary: string): string {
  return Buffer.byteLength(binary) === binary.length ? binary : Buffer.from(binary, 'latin1').toString()
}

/** FNV-1a. Keys that are made to collide cost reads, and nothing else. */
export function hashOf(key: string): number {
  let hash = 0x811c9dc5
  for (let i = 0; i < key.length; i++) hash = Math.imul(hash ^ key.charCodeAt(i), 0x01000193)
  return hash
}

function probe(hash: number, i: number, characters: number): number {
  const mixed = Math.imul(hash ^ (hash >>> 15), 0x85ebca6b)
  return (
    ((mixed + Math.imul(i, (mixed >>> 17) | (mixed << 15) | 1)) >>> 1) %
    (characters * FILTER_BITS_PER_CHARACTER)
  )
}

function filterOf(block: Block): string {
  const filter = Buffer.alloc(
    Math.ceil((block.length * FILTER_BITS_PER_KEY) / 2 / FILTER_BITS_PER_CHARACTER) + 2,
  )
  for (let at = 0; at < block.length; at += 2) {
    const hash = hashOf(itemAt(block, at))
    for (let i = 0; i < FILTER_PROBES; i++) {
      const bit = probe(hash, i, filter.length)
      const place = Math.floor(bit / FILTER_BITS_PER_CHARACTER)
      filter[place] = (filter[place] ?? 0) | (1 << (bit % FILTER_BITS_PER_CHARACTER))
    }
  }
  return filter.toString('latin1')
}

function mayHold(pointer: string, hash: number): boolean {
  for (let i = 0; i < FILTER_PROBES; i++) {
    const bit = probe(hash, i, pointer.length - FILTER_AT)
    const character = pointer.charCodeAt(FILTER_AT + Math.floor(bit / FILTER_BITS_PER_CHARACTER))
    if ((character & (1 << (bit % FILTER_BITS_PER_CHARACTER))) === 0) return false
  }
  return true
}

/** Where the last key that is not after this one stands, or else the first. */
function placeIn(block: Block, key: string): number {
  let [low, high] = [0, block.length / 2]
  while (high - low > 1) {
    const middle = (low + high) >> 1
    if (itemAt(block, 2 * middle) <= key) low = middle
    else high = middle
  }
  return 2 * low
}

/** The blocks that were used lately, in a newer half and an older. */
export class BlockCache {
  #halves = [new Map<string, Block>(), new Map<string, Block>()] as const
  #bytes = 0

  constructor(private readonly maxBytes: number) {}

  get(pointer: string, read: () => Block): Block {
    const [newer, older] = this.#halves
    let block = newer.get(pointer)
    if (block) return block
    block = older.get(pointer) ?? read()
    // A copy, since the pointer is a slice that would keep its whole parent alive.
    newer.set(Buffer.from(pointer, 'latin1').toString('latin1'), block)
    this.#bytes += parseInt(pointer.slice(LENGTH_AT, CHECKSUM_AT), 16)
    if (this.#bytes > this.maxBytes / 2) [this.#halves, this.#bytes] = [[new Map(), newer], 0]
    return block
  }
}

export class Run {
  /** How many views, and lists of runs, need the file. */
  holders = 0

  constructor(
    readonly info: RunInfo,
    private readonly disk: Disk,
    private readonly cache: BlockCache,
    private readonly damaged: (problem: string) => never,
  ) {}

  /** `hash` is the key's. Of a long value it reads only about `bytes`. */
  get(key: string, hash: number, bytes: number): string | undefined {
    let pointer = this.info.root
    for (let depth = this.info.depth; depth > 0; depth--) {
      const index = this.#cached(pointer)
      pointer = itemAt(index, placeIn(index, key) + 1)
    }
    if (!mayHold(pointer, hash)) return undefined
    const block = this.#cached(pointer)
    const place = placeIn(block, key)
    return block[place] === key ? this.open(itemAt(block, place + 1), bytes) : undefined
  }

  /** From the block that would hold a key on. With none it reads every block from the disk. Items need `open`. */
  *blocks(from?: string, pointer = this.info.root, depth = this.info.depth): Generator<Block, void, void> {
    if (depth === 0) return yield this.#read(pointer)
    const index = from === undefined ? this.#read(pointer) : this.#cached(pointer)
    for (let at = placeIn(index, from ?? ''); at < index.length; at += 2)
      yield* this.blocks(from, itemAt(index, at + 1), depth - 1)
  }

  /** Reads every byte, and so checks them all. */
  *verify(): Generator<unknown, void> {
    for (const block of this.blocks()) {
      for (const item of block) this.open(item)
      yield
    }
  }

  /** A long value is read only now, so that a scan pays nothing for those that it passes over. */
  open(item: string, bytes = Infinity): string {
    if (!item.startsWith(LONG)) return item
    let value = ''
    for (let at = 1; at < item.length && value.length < bytes; at += FILTER_AT)
      value += itemAt(this.#read(item.slice(at, at + FILTER_AT)), 0)
    return value
  }

  #cached(pointer: string): Block {
    return this.cache.get(pointer, () => this.#read(pointer))
  }

  #read(pointer: string): Block {
    const offset = parseInt(pointer.slice(0, LENGTH_AT), 16)
    const bytes = this.disk.read(this.info.name, offset, parseInt(pointer.slice(LENGTH_AT, CHECKSUM_AT), 16))
    if (checksumOf(bytes).toString('hex') !== pointer.slice(CHECKSUM_AT, FILTER_AT))
      this.damaged(`${this.info.name} is damaged in the block at byte ${offset}`)
    return bufferOf(bytes).toString('latin1').split(SEPARATOR)
  }
}

export class RunWriter {
  bytes = 0
  /** The open block of entries, and then of each level of the index. */
  readonly #levels: { items: string[]; bytes: number }[] = []
  #unwritten: Buffer[] = []
  #written = 0
  #lastKey: string | undefined

  constructor(
    private readonly disk: Disk,
    private readonly name: string,
    private readonly blockBytes: number,
  ) {}

  /** In rising order of keys. A long entry gets a block to itself, so that its neighbours stay cheap to read. */
  add(key: string, value: string, level = 0): void {
    const open = (this.#levels[level] ??= { items: [], bytes: 0 })
    const bytes = key.length + value.length + 2
    // An index block takes two entries at least, or the tree would never narrow.
    if (open.items.length > (level === 0 ? 0 : 2) && open.bytes + bytes > this.blockBytes) this.#close(level)
    open.items.push(key, level === 0 && value.length > this.blockBytes ? this.#writeLong(value) : value)
    open.bytes += bytes
  }

  /** Nothing, if there was no entry. The caller syncs the file. */
  finish(): RunInfo | undefined {
    for (let level = 0; level < this.#levels.length; level++) {
      const { items } = itemAt(this.#levels, level)
      if (level > 0 && level === this.#levels.length - 1 && items.length === 2) {
        this.write()
        return { name: this.name, bytes: this.bytes, depth: level - 1, root: itemAt(items, 1) }
      }
      this.#close(level)
    }
    return undefined
  }

  /** Hands the finished blocks to the disk. */
  write(): void {
    this.disk.append(this.name, Buffer.concat(this.#unwritten))
    this.#unwritten = []
    this.#written = this.bytes
  }

  #close(level: number): void {
    const open = itemAt(this.#levels, level)
    const block = open.items
    Object.assign(open, { items: [], bytes: 0 })
    const pointer = this.#writeBlock(block.join(SEPARATOR))
    if (level > 0) this.add(itemAt(block, 0), pointer, level + 1)
    else this.add(this.#boundaryOf(block), pointer + filterOf(block), 1)
  }

  #writeLong(value: string): string {
    let pointers = LONG
    for (let at = 0; at < value.length; at += this.blockBytes)
      pointers += this.#writeBlock(value.slice(at, at + this.blockBytes))
    return pointers
  }

  /** Gives the pointer to it. */
  #writeBlock(text: string): string {
    const bytes = Buffer.from(text, 'latin1')
    const hex = (number: number, digits: number): string => number.toString(16).padStart(digits, '0')
    const pointer =
      hex(this.bytes, LENGTH_AT) +
      hex(bytes.length, CHECKSUM_AT - LENGTH_AT) +
      checksumOf(bytes).toString('hex')
    this.#unwritten.push(bytes)
    this.bytes += bytes.length
    if (this.bytes - this.#written >= WRITE_BYTES) this.write()
    return pointer
  }

  /** The shortest start of the block's first key that is after every earlier key. */
  #boundaryOf(block: Block): string {
    const [before, first] = [this.#lastKey, itemAt(block, 0)]
    this.#lastKey = block.at(-2)
    if (before === undefined) return ''
    let shared = 0
    while (shared < before.length && before.charCodeAt(shared) === first.charCodeAt(shared)) shared++
    return first.slice(0, shared + 1)
  }
}
