// A replica lies under load, is convicted, and is replaced by a spare, with no operator and no error for the caller.
//
//   npx -c 'node examples/replace-a-liar.js'
import { audit } from 'hasse/evidence'
import { withCluster } from './cluster.js'

const flags = { init: ['--spares', '1', '--base-port', '7460'], up: ['--behavior', 'p4=equivocate'] }

await withCluster(flags, async (client, firstRoster) => {
  // The client follows the change by its certificate.
  const members = () => client.roster.members.map(({ name }) => name)
  console.log(`The members are ${members().join(', ')}, and p4 lies.`)
  const counter = client.counter('writes')
  let writes = 0
  for (; members().includes('p4'); writes += 10)
    await Promise.all(Array.from({ length: 10 }, () => counter.add(1)))
  console.log(`The members are ${members().join(', ')}.`)
  console.log(`${writes} writes were acknowledged meanwhile, and the counter reads ${await counter.read()}.`)

  const [{ answer: evidence }] = await client.survey('/v1/evidence')
  console.log(
    `An audit against the first roster convicts ${audit(evidence, firstRoster).accused.join(', ')}.`,
  )
})
