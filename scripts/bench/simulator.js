// How fast the simulator is, and what protocols cost among more peers than a machine has processes for.
import { execFile } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { figure, spread, table } from './markdown.js'

const WIDE_AREA = { delay: '20ms', jitter: '130ms' }
/** With 100 proposers, `gsbs` needs more than Node's default heap of 4 GiB. */
const SERIES = [
  { protocol: 'wts', sizes: [4, 16, 49, 100] },
  { protocol: 'sbs', sizes: [4, 16, 49] },
  { protocol: 'gsbs', sizes: [4, 16, 49, 64] },
  { protocol: 'gsbs', sizes: [4, 16, 49, 100], proposers: 1 },
]

/** In a process of its own, so that its memory is its alone. */
async function simulated(scenario, fidelity, timing = {}) {
  const script = fileURLToPath(new URL('simulation.js', import.meta.url))
  const args = [script, JSON.stringify({ scenario, fidelity, ...timing })]
  return JSON.parse((await promisify(execFile)(process.execPath, args)).stdout)
}

export async function simulator({ rounds, milliseconds, warmUpMs }) {
  const repeated = async (count, ...args) => {
    const all = []
    while (all.length < count) all.push(await simulated(...args))
    return all
  }
  const small = await repeated(rounds, { peers: 4 }, 'trusting', { milliseconds, warmUpMs })
  const young = await repeated(rounds, { peers: 4 }, 'trusting', { milliseconds, warmUpMs: milliseconds })
  const encoded = await repeated(rounds, { peers: 4 }, 'ideal', { milliseconds, warmUpMs })
  const large = await repeated(Math.min(rounds, 3), { peers: 100 }, 'trusting')
  return table(
    ['WTS with ideal signatures, on one core', 'Result'],
    [
      ['Runs a second at n = 4, warm and with no liar', spread(small, 'perSecond')],
      ['The same after only one round of warming up', spread(young, 'perSecond')],
      ['Warm, with every packet encoded, hashed and validated', spread(encoded, 'perSecond')],
      ['One run at n = 100, seconds', spread(large, 'seconds')],
      ['Its peak memory, MiB', spread(large, 'peakMiB')],
    ],
  )
}

export async function wideArea() {
  const rows = []
  for (const { protocol, sizes, proposers } of SERIES) {
    for (const n of sizes) {
      const peers = Array.from({ length: n }, (_, i) => ({
        name: `p${i + 1}`,
        ...(i >= (proposers ?? n) && { proposals: [] }),
      }))
      const { stats } = await simulated({ protocol, peers, network: WIDE_AREA }, 'ideal')
      const figures = [stats.latency, stats.messages / n, stats.bytes / n / 1024, stats.signatures / n]
      rows.push([`\`${protocol}\``, n, proposers ?? n, ...figures.map(figure)])
    }
  }
  const head = [
    'Protocol',
    'n',
    'Proposers',
    'Longest wait, ms',
    'Messages sent by a peer',
    'KiB',
    'Signatures made',
  ]
  return `${table(head, rows)}\n\nEach proposer has one value. A message takes 20 to 150 ms, and computing takes no time.`
}
