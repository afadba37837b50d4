// Registers that are read all at once: a snapshot, with one writer for each register or many, and a map.
import { honestCalls, nameIn } from '#agreement/shared/history'
import { type Call, equalData, type History, isRecord, type Property } from '#core'
import type { Json } from '#lattice'
import type { Specification } from './order.js'
import { orderly, type Part } from './properties.js'

type Contents = Readonly<Record<string, Json>>

export interface Registers {
  /** What a call writes, if it is no query. `undefined` empties the register. */
  writeOf(call: Call): readonly [key: string, value: Json | undefined] | undefined
  /** Whether a liar could have put this in the register. */
  liarWrites(key: string, value: Json | undefined): boolean
}

function contentOf(contents: Contents, key: string): Json | undefined {
  return Object.hasOwn(contents, key) ? contents[key] : undefined
}

function shownBy({ response }: Call): Contents | undefined {
  const result = response?.result
  return isRecord(result) ? result : undefined
}

function differingKeys(a: Contents, b: Contents): string[] {
  return Object.keys({ ...a, ...b }).filter((key) => !equalData(contentOf(a, key), contentOf(b, key)))
}

export function registers(calls: readonly Call[], access: Registers): Specification<Contents> {
  const writes = calls.flatMap((call) => {
    const write = access.writeOf(call)
    return write ? [write] : []
  })

  function canComeBack(key: string, value: Json | undefined): boolean {
    const count = writes.filter((write) => write[0] === key && equalData(write[1], value)).length
    return count > (value === undefined ? 0 : 1) || access.liarWrites(key, value)
  }

  return {
    initial: {},
    isQuery: (call) => access.writeOf(call) === undefined,
    apply(contents, call) {
      const write = access.writeOf(call)
      if (write) {
        const [key, value] = write
        const entries = Object.entries(contents).filter(([other]) => other !== key)
        if (value !== undefined) entries.push([key, value])
        return Object.fromEntries(entries.sort(([a], [b]) => (a < b ? -1 : 1)))
      }
      const shown = shownBy(call)
      return shown &&
        differingKeys(contents, shown).every((key) => access.liarWrites(key, contentOf(shown, key)))
        ? shown
        : undefined
    },
    spoils: (before, after, query) =>
      differingKeys(before, after).some((key) => {
        const lost = contentOf(before, key)
        return equalData(lost, contentOf(shownBy(query) ?? {}, key)) && !canComeBack(key, lost)
      }),
  }
}

/** A single-writer snapshot, of which `liars` may write their own registers at any time. */
export function snapshotOf(history: History, calls: readonly Call[], liars: readonly string[]): Part {
  const specification = registers(calls, {
    writeOf: ({ peer, operation }) =>
      operation.op === 'update' ? [nameIn(history, peer), operation.value] : undefined,
    liarWrites: (key, value) => value !== undefined && liars.includes(key),
  })
  return { calls, specification }
}

export const snapshotProperties: readonly Property[] = [
  orderly('linearizability', (history) => {
    const liars = history.conduct.flatMap((conduct, peer) =>
      conduct === 'byzantine' ? [nameIn(history, peer)] : [],
    )
    return [snapshotOf(history, honestCalls(history), liars)]
  }),
]
