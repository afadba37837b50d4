// Simulates one scenario under new seeds for a time, or once, and prints what that took. Each run is resolved and judged.
import { resolveScenario, simulate } from '#lab'

const { scenario, fidelity, milliseconds = 0, warmUpMs = 0 } = JSON.parse(process.argv[2])
let seed = 0

async function measured(duration) {
  const [began, before] = [performance.now(), seed]
  let result
  do {
    ;({ result } = simulate(await resolveScenario({ ...scenario, seed: ++seed }), { fidelity }))
    if (result.verdict !== 'holds') throw new Error(`seed ${seed}: the run is ${result.verdict}`)
  } while (performance.now() - began < duration)
  const seconds = (performance.now() - began) / 1000
  return { seconds, perSecond: (seed - before) / seconds, stats: result.stats }
}

if (warmUpMs > 0) await measured(warmUpMs)
console.log(
  JSON.stringify({ ...(await measured(milliseconds)), peakMiB: process.resourceUsage().maxRSS / 1024 }),
)
