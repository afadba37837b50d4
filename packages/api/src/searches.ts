import { type Exploration, Explainer, explore, type ExploreOptions } from '#explore'
import { claimFolder, type Outcome, type Overrides } from '#lab'
import { carryOut } from './runs.js'

export interface Destination {
  /** The folder for a failing run. It may be named after the protocol. */
  readonly out: string | ((protocol: string) => string)
  readonly force?: boolean
}

/** A search, and the folder of the smallest failing run, if it finds one. */
export async function exploreInto(
  source: string | undefined,
  overrides: Overrides,
  { out, force, ...options }: ExploreOptions & Destination,
): Promise<{ exploration: Exploration; witness?: { outcome: Outcome; out: string } }> {
  if (typeof out === 'string') await claimFolder(out, force)
  const { exploration, witness } = await explore(source, overrides, options)
  if (witness === undefined) return { exploration }
  const folder = typeof out === 'string' ? out : out(exploration.protocol)
  const explainer = new Explainer()
  const outcome = await carryOut(witness, {
    sim: true,
    out: folder,
    force,
    portable: true,
    observe: explainer.observe,
  })
  const failure = exploration.failure && { ...exploration.failure, explanation: explainer.explain(outcome) }
  return { exploration: { ...exploration, failure }, witness: { outcome, out: folder } }
}
