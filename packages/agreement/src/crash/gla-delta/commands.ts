// GLA_Δ needs set difference, which a lattice does not have. So it agrees on sets of named proposals.
import { itemAt, type PeerId } from '#core'
import type { Json } from '#lattice'
import type { Semilattice } from '../la-delta/round-trips.js'

export interface Command {
  readonly origin: PeerId
  /** Its place among its origin's proposals, from 0. */
  readonly serial: number
  readonly value: Json
}

/** Distinct, by origin and then by serial. */
export type Commands = readonly Command[]

function compare(a: Command, b: Command): number {
  return a.origin - b.origin || a.serial - b.serial
}

export function isOrdered(commands: Commands): boolean {
  return commands.every((command, i) => i === 0 || compare(itemAt(commands, i - 1), command) < 0)
}

export function without(commands: Commands, removed: Commands): Commands {
  let next = 0
  return commands.filter((command) => {
    while (next < removed.length && compare(itemAt(removed, next), command) < 0) next++
    return next === removed.length || compare(itemAt(removed, next), command) > 0
  })
}

export const commandSets: Semilattice<Commands> = {
  bottom: [],
  join(a, b) {
    const added = without(b, a)
    return added.length === 0 ? a : [...a, ...added].sort(compare)
  },
  leq: (a, b) => a.length <= b.length && without(a, b).length === 0,
}

function idOf({ origin, serial }: Command): string {
  return `${origin}/${serial}`
}

/** A set of commands that stays small, since each origin's are added roughly in order. */
export class CommandRecord {
  /** By origin, the first serial that is missing. */
  readonly #frontier: number[] = []
  readonly #beyondFrontier = new Set<string>()

  has(command: Command): boolean {
    return command.serial < (this.#frontier[command.origin] ?? 0) || this.#beyondFrontier.has(idOf(command))
  }

  add(command: Command): void {
    if (this.has(command)) return
    this.#beyondFrontier.add(idOf(command))
    let serial = this.#frontier[command.origin] ?? 0
    while (this.#beyondFrontier.delete(idOf({ ...command, serial }))) serial++
    this.#frontier[command.origin] = serial
  }
}
