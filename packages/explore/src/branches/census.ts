// The branches that any thread of a search has taken.
import { relative, sep } from 'node:path'
import { fileURLToPath } from 'node:url'
import type { Lines } from './instrument.js'
import type { Progress } from './probes.js'

export interface BranchCoverage {
  readonly total: number
  readonly taken: number
  /** By file, the lines of the branches that no run took, such as `12` or `30-34`. */
  readonly missed: Readonly<Record<string, readonly string[]>>
}

const PACKAGES = fileURLToPath(new URL('../../..', import.meta.url))

function rangesOf(branches: readonly Lines[]): string[] {
  const ranges: [number, number][] = []
  for (const [first, last] of branches.toSorted(([a], [b]) => a - b)) {
    const before = ranges.at(-1)
    if (before && first <= before[1] + 1) before[1] = Math.max(before[1], last)
    else ranges.push([first, last])
  }
  return ranges.map(([first, last]) => (first === last ? `${first}` : `${first}-${last}`))
}

export class Census {
  /** By file. A module is known once any of its functions has run. */
  readonly #modules = new Map<string, { readonly branches: readonly Lines[]; readonly taken: Set<number> }>()

  add({ modules, taken }: Progress): void {
    for (const [file, branches] of modules)
      if (!this.#modules.has(file)) this.#modules.set(file, { branches, taken: new Set() })
    for (const [file, branch] of taken) this.#modules.get(file)?.taken.add(branch)
  }

  /** With `own`, it leaves out the building blocks that a user's protocol takes from hasse. Nothing, if no probe has run. */
  coverage(own: boolean): BranchCoverage | undefined {
    const modules = [...this.#modules]
      .filter(([file]) => file.startsWith(PACKAGES) !== own)
      .sort(([a], [b]) => (a < b ? -1 : 1))
    if (modules.length === 0) return undefined
    const missed = modules.map(([file, { branches, taken }]) => {
      const name = relative(own ? '.' : PACKAGES, file).replaceAll(sep, '/')
      return [name, rangesOf(branches.filter((_, branch) => !taken.has(branch)))] as const
    })
    return {
      total: modules.reduce((sum, [, { branches }]) => sum + branches.length, 0),
      taken: modules.reduce((sum, [, { taken }]) => sum + taken.size, 0),
      missed: Object.fromEntries(missed.filter(([, lines]) => lines.length > 0)),
    }
  }
}
