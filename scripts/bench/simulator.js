// How fast the simulator is, and what protocols cost among more peers than a machine has processes for.
import { execFile } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { figure, median, spread, table, targets } from './markdown.js'

const WIDE_AREA = { delay: '20ms', jitter: '130ms' }
const SIZES = { wts: [4, 16, 49, 100], sbs: [4, 16, 49], gsbs: [4, 16, 49, 100] }

/** In a process of its own, so that its memory is its alone. */
async function simulated(scenario, fidelity, milliseconds = 0) {
  const script = fileURLToPath(new URL('simulation.js', import.meta.url))
  const args = [script, JSON.stringify({ scenario, fidelity, milliseconds })]
  return JSON.parse((await promisify(execFile)(process.execPath, args)).stdout)
}

export async function simulator({ rounds, milliseconds }) {
  const repeated = async (count, ...args) => {
    const all = []
    while (all.length < count) all.push(await simulated(...args))
    return all
  }
  const small = await repeated(rounds, { peers: 4 }, 'trusting', milliseconds)
  const encoded = await repeated(rounds, { peers: 4 }, 'ideal', milliseconds)
  const large = await repeated(Math.min(rounds, 3), { peers: 100 }, 'trusting')
  return [
    table(
      ['WTS with ideal signatures, on one core', 'Result'],
      [
        ['Runs a second at n = 4, as a search runs them', spread(small, 'perSecond')],
        ['The same with every packet encoded, hashed and validated', spread(encoded, 'perSecond')],
        ['One run at n = 100, seconds', spread(large, 'seconds')],
        ['Its peak memory, MiB', spread(large, 'peakMiB')],
      ],
    ),
    targets([
      ['Runs a second at n = 4', median(small, 'perSecond'), 'at least', 1000, ''],
      ['One run at n = 100', median(large, 'seconds'), 'at most', 30, 's'],
      ['Its memory', median(large, 'peakMiB'), 'at most', 1024, 'MiB'],
    ]),
  ].join('\n\n')
}

export async function wideArea() {
  const rows = []
  for (const [protocol, sizes] of Object.entries(SIZES)) {
    for (const peers of sizes) {
      const { stats } = await simulated({ protocol, peers, network: WIDE_AREA }, 'ideal')
      const figures = [
        stats.latency,
        stats.messages / peers,
        stats.bytes / peers / 1024,
        stats.signatures / peers,
      ]
      rows.push([`\`${protocol}\``, peers, ...figures.map(figure)])
    }
  }
  const head = ['Protocol', 'n', 'Longest wait, ms', 'Messages sent by a peer', 'KiB', 'Signatures made']
  return `${table(head, rows)}\n\nEach peer proposes once. A message takes 20 to 150 ms, and computing takes no time.`
}
