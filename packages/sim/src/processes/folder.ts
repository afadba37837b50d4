// A flat folder on a simulated disk, which keeps apart what a process sees and what would survive a power cut.
import type { Random } from '#lattice'

const SECTOR = 512

export class File {
  #bytes = new Uint8Array(256)
  length = 0
  /** So many bytes are durable. */
  synced = 0

  /** A copy, which is short past the end. */
  read(offset: number, length: number): Uint8Array {
    return this.#bytes.slice(offset, Math.min(offset + length, this.length))
  }

  append(bytes: Uint8Array): void {
    const length = this.length + bytes.length
    if (length > this.#bytes.length) {
      const larger = new Uint8Array(2 * length)
      larger.set(this.#bytes)
      this.#bytes = larger
    }
    this.#bytes.set(bytes, this.length)
    this.length = length
  }

  flip(offset: number, bit: number): void {
    this.#bytes[offset] = (this.#bytes[offset] ?? 0) ^ (1 << bit)
  }

  /** What was not synced is lost, kept, cut short, or has sectors that never reached the disk. Tells if it is torn. */
  losePower(random: Random): boolean {
    const { synced, length } = this
    if (synced === length) return false
    this.length = random.pick([synced, synced, length, length, random.int(synced, length)])
    let isTorn = this.length > synced && this.length < length
    if (random.chance(0.4)) {
      for (let start = synced; start < this.length;) {
        const end = Math.min(this.length, start - (start % SECTOR) + SECTOR)
        if (random.chance(0.5)) {
          this.#bytes.set(random.chance(0.7) ? new Uint8Array(end - start) : random.bytes(end - start), start)
          isTorn = true
        }
        start = end
      }
    }
    this.synced = this.length
    return isTorn
  }
}

export class Folder {
  readonly files = new Map<string, File>()
  /** The names as the disk has them. */
  readonly #durable = new Map<string, File>()

  get bytes(): number {
    return [...this.files.values()].reduce((sum, { length }) => sum + length, 0)
  }

  append(name: string, bytes: Uint8Array): void {
    const file = this.files.get(name) ?? new File()
    this.files.set(name, file)
    file.append(bytes)
  }

  /** Gives what ends the sync. It covers only what was written before it began. */
  beginSync(name: string): () => void {
    const file = this.#file(name)
    const { length } = file
    return () => {
      file.synced = Math.max(file.synced, length)
      if (this.files.get(name) === file) this.#durable.set(name, file)
    }
  }

  /** The name is durable at once, but not the content. */
  rename(from: string, to: string): void {
    const file = this.#file(from)
    for (const names of [this.files, this.#durable]) {
      names.delete(from)
      names.set(to, file)
    }
  }

  /** Each name that was made or removed since its last sync may or may not be so. Tells whether a file is torn. */
  losePower(random: Random): boolean {
    let isTorn = false
    for (const name of new Set([...this.files.keys(), ...this.#durable.keys()])) {
      const file = random.pick([this.files, this.#durable]).get(name)
      if (file?.losePower(random)) isTorn = true
      for (const names of [this.files, this.#durable]) {
        if (file) names.set(name, file)
        else names.delete(name)
      }
    }
    return isTorn
  }

  /** Flips a durable bit, often near a file's end, where damage looks like a torn write. Says where, if there is any. */
  flip(random: Random): string | undefined {
    const written = [...this.files].filter(([, { synced }]) => synced > 0)
    if (written.length === 0) return undefined
    const [name, file] = random.pick(written)
    const offset = random.int(random.chance(0.3) ? Math.max(0, file.synced - 200) : 0, file.synced - 1)
    file.flip(offset, random.int(0, 7))
    return `byte ${offset} of ${file.length} in ${name}`
  }

  #file(name: string): File {
    const file = this.files.get(name)
    if (!file) throw Object.assign(new Error(`ENOENT: there is no file ${name}`), { code: 'ENOENT' })
    return file
  }
}
