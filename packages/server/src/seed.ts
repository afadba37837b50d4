// An export: a header, each row of the objects in order, and a count, one JSON value to a line. Replicas that hold the
// same objects write the same bytes, so exports are compared by their digests.
import { createHash } from 'node:crypto'
import { createReadStream } from 'node:fs'
import { text } from 'node:stream/consumers'
import * as v from 'valibot'
import { InputError, printable, quoted } from '#core'
import type { EpochChain } from '#evidence/epochs/index'
import { describeFailure, linesIn, writeWhole } from '#files'
import type { Json } from '#lattice'
import type { Row, Walk } from '#objects'
import { CLUSTER_PREFIX, type Seed } from '#store'
import { type Backup, BACKUP_START, BackupError, openBackup } from '#store/snapshots/backup'
import { EntryReader } from '#store/snapshots/format'
import { fromBinary } from '#store/storage/run'

const FORMAT = 'hasse/export/1'
const PIECE_LENGTH = 64 * 1024
const header = v.object({
  format: v.literal(FORMAT),
  era: v.pipe(v.number(), v.safeInteger(), v.minValue(0)),
})
const anyHeader = v.object({ format: v.pipe(v.string(), v.startsWith('hasse/export/')) })
const row = v.strictTuple([
  v.pipe(v.string(), v.regex(/^[^\0]/)),
  v.custom<Json>((data) => data !== undefined),
])

/** Gives the number of rows. It never replaces a file. */
export async function writeExport(era: number, entries: Walk<Row>, path: string): Promise<number> {
  let rows = 0
  function* lines(): Generator<string> {
    let piece = `${JSON.stringify({ format: FORMAT, era })}\n`
    for (const entry of entries) {
      if (!entry) continue
      const [key, value] = entry
      rows++
      piece += `[${JSON.stringify(key)},${value}]\n`
      if (piece.length < PIECE_LENGTH) continue
      yield piece
      piece = ''
    }
    yield `${piece}${JSON.stringify({ rows })}\n`
  }
  await writeWhole(path, lines(), { mode: 0o600 })
  return rows
}

export async function digestOfFile(path: string): Promise<string> {
  const hash = createHash('sha256')
  try {
    for await (const chunk of createReadStream(path) as AsyncIterable<Buffer>) hash.update(chunk)
  } catch (error) {
    throw describeFailure('read', path, error)
  }
  return hash.digest('hex')
}

function parseLine(line: string): unknown {
  try {
    return JSON.parse(line)
  } catch {
    return undefined
  }
}

export async function isBackup(path: string): Promise<boolean> {
  const start = createReadStream(path, { end: BACKUP_START.length - 1 })
  return (await text(start).catch(() => '')) === BACKUP_START
}

/** Checks every byte of a backup, against its own roster unless it is given one to trust. */
export async function checkBackup(
  path: string,
  trusted?: EpochChain,
): Promise<Pick<Backup, 'chain' | 'snapshot'>> {
  try {
    const backup = await openBackup(createReadStream(path), trusted)
    while (!(await backup.parts.next()).done);
    return backup
  } catch (error) {
    throw error instanceof BackupError
      ? new BackupError(printable(`${path}: ${error.message}`))
      : describeFailure('read', path, error)
  }
}

async function* rowsOfBackup(path: string): AsyncGenerator<Row> {
  const [{ parts }, reader] = [await openBackup(createReadStream(path)), new EntryReader()]
  await parts.next()
  for await (const chunk of parts)
    for (const [key, value] of reader.read(chunk))
      if (!key.startsWith(CLUSTER_PREFIX)) yield [fromBinary(key), fromBinary(value)]
}

/** Checks all of an export or a backup, and gives it as the seed of the next era. */
export async function readExport(path: string): Promise<Seed & { readonly digest: string }> {
  const digest = await digestOfFile(path)
  if (await isBackup(path)) {
    const { snapshot } = await checkBackup(path)
    return {
      digest,
      era: snapshot.header.era + 1,
      rows: { [Symbol.asyncIterator]: () => rowsOfBackup(path) },
    }
  }
  let era = 0
  async function* rows(): AsyncGenerator<Row> {
    let [number, ended] = [0, false]
    const flaw = (problem: string): InputError => new InputError(printable(`${path}:${number}: ${problem}`))
    for await (const [line] of linesIn(path)) {
      const data = parseLine(line)
      if (++number === 1) {
        if (v.is(anyHeader, data) && data.format !== FORMAT)
          throw flaw(`this release reads ${FORMAT}, not ${quoted(data.format)}`)
        if (!v.is(header, data)) throw flaw(`this is no ${FORMAT}; make one with \`hasse cluster export\``)
        era = data.era + 1
      } else if (!ended && v.is(row, data)) yield [data[0], JSON.stringify(data[1])]
      else if (!ended && v.is(v.object({ rows: v.literal(number - 2) }), data)) ended = true
      else throw flaw('the export is damaged here')
    }
    if (!ended) throw flaw('the export ends early')
  }
  const check = rows()
  while (!(await check.next()).done);
  return { digest, era, rows: { [Symbol.asyncIterator]: rows } }
}
