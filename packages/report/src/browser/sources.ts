// Reads the files that are chosen or dropped, and tells rosters from evidence.
import { InputError, isRecord } from '#core'
import { evidenceLimits } from '#evidence'
import { decodeText, parseJson } from '#files/parse'
import { reportLimits } from '../limits.js'

export type Kind = 'roster' | 'evidence'

/** A file's JSON, or why there is none, in words that name the file. */
export type Source = { readonly name: string } & ({ readonly data: unknown } | { readonly refusal: string })

export type Sources = Readonly<Record<Kind, readonly Source[]>>

/** A damaged roster must still count as one, or the page would go on with the roster that it was to replace. */
function kindOf(source: Source, text: string): Kind {
  const data = 'data' in source ? source.data : undefined
  const has = (key: string): boolean =>
    isRecord(data) ? Object.hasOwn(data, key) : text.includes(`"${key}"`)
  if (has('proofs') || has('proof')) return 'evidence'
  return has('members') || has('cluster') || /roster/i.test(source.name) ? 'roster' : 'evidence'
}

/** `room` is how many more bytes may be read. */
function excessOf({ size }: File, index: number, room: number): string | undefined {
  if (index >= reportLimits.chosenFiles)
    return `this page reads at most ${reportLimits.chosenFiles} files at once`
  return size > room ? `this page reads at most ${evidenceLimits.fileBytes / 2 ** 20} MiB at once` : undefined
}

async function read(file: File): Promise<{ source: Source; text: string }> {
  const { name } = file
  let text = ''
  try {
    text = decodeText(name, new Uint8Array(await file.arrayBuffer()))
    return { source: { name, data: parseJson(name, text) }, text }
  } catch (error) {
    const refusal = error instanceof InputError ? error.message : `${name} cannot be read: ${String(error)}`
    return { source: { name, refusal }, text }
  }
}

/** Every file gives one source, whatever is wrong with it. Without a `kind`, each is told by what it holds. */
export async function sourcesOf(files: readonly File[], kind?: Kind): Promise<Sources> {
  const sources: Record<Kind, Source[]> = { roster: [], evidence: [] }
  let room: number = evidenceLimits.fileBytes
  for (const [index, file] of files.entries()) {
    const excess = excessOf(file, index, room)
    if (excess === undefined) room -= file.size
    const { source, text } =
      excess === undefined
        ? await read(file)
        : { source: { name: file.name, refusal: `${file.name}: ${excess}` }, text: '' }
    sources[kind ?? kindOf(source, text)].push(source)
  }
  return sources
}
