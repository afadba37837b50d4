// Steps that are near a violation in any protocol, told by which words of the inputs its messages hold.
import { Words } from '#adversary'
import type { Observer } from '#core'
import type { Plan } from '#lab'
import type { Coverage } from '../coverage.js'
import { ForkWatcher } from './forks.js'
import { inSteps } from './steps.js'
import { StrandingWatcher } from './strandings.js'

/** Only an adaptive scheduler can make much of a risk, and only the words of a set are ordered as its values are. */
export function watchRisks(plan: Plan, coverage: Coverage): Observer | undefined {
  const { setting, protocol, instances } = plan
  if (!plan.isAdaptive || setting.lattice.name !== 'set' || instances > 1) return undefined
  const words = new Words()
  const forks = new ForkWatcher(setting, words, coverage)
  const decidesAgain = protocol.lifetime === 'long-lived' && protocol.proposes !== false
  const strandings = decidesAgain ? new StrandingWatcher(setting.n, coverage) : undefined
  return inSteps(words, (step) => {
    forks.see(step)
    strandings?.see(step)
  })
}
