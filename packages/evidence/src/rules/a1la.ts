import * as v from 'valibot'
import { bodyOf, type Rules } from './contract.js'

const ack = v.object({ entries: v.array(v.pipe(v.string(), v.regex(/^[0-9a-f]{64}$/))) })

export const a1la: Rules = {
  chain: {
    kind: 'ack',
    excess(a, b) {
      const others = new Set(bodyOf(ack, b).entries)
      const extra = bodyOf(ack, a).entries.find((id) => !others.has(id))
      return extra && `entry ${extra.slice(0, 8)}`
    },
  },
}
