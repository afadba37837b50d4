// Four peers of gwts as services of a program's own libp2p nodes. One of them lies, and the proof is audited.
//
//   hasse cluster init --dir peers && node embedded.ts
import { strict as assert } from 'node:assert'
import { readFileSync } from 'node:fs'
import { noise } from '@chainsafe/libp2p-noise'
import { yamux } from '@chainsafe/libp2p-yamux'
import { generateKeyPairFromSeed } from '@libp2p/crypto/keys'
import { tcp } from '@libp2p/tcp'
import { audit } from 'hasse'
import { keyFromFile } from 'hasse/crypto'
import { nodeService } from 'hasse/node'
import { createLibp2p } from 'libp2p'

const read = (path: string): unknown => JSON.parse(readFileSync(`peers/${path}`, 'utf8'))
const roster = read('roster.json') as { members: { name: string; link: { host: string; port: number } }[] }

const nodes = await Promise.all(
  roster.members.map(async ({ name, link }) =>
    createLibp2p({
      privateKey: await generateKeyPairFromSeed(
        'Ed25519',
        keyFromFile(read(`${name}/link-key.json`)).toBytes(),
      ),
      addresses: { listen: [`/ip4/${link.host}/tcp/${link.port}`] },
      transports: [tcp()],
      connectionEncrypters: [noise()],
      streamMuxers: [yamux()],
      services: {
        hasse: nodeService({
          protocol: 'gwts',
          run: 'embedded',
          roster,
          name,
          key: keyFromFile(read(`${name}/key.json`)),
          behavior: name === 'p4' ? 'equivocate' : [],
        }),
      },
    }),
  ),
)

const peers = nodes.map(({ services }) => services.hasse)
const [first] = peers
assert(first)
const accusation = new Promise((resolve) => first.once('accusation', resolve))
await Promise.all(peers.map((peer, i) => peer.propose([`item ${i + 1}`])))
console.log('p1 decided', await first.decided((value) => value.includes('item 2')))
await accusation
const { accused } = await audit(first.evidence(), roster)
console.log('convicted:', accused)
assert.deepEqual(accused, ['p4'])
await Promise.all(nodes.map(async (node) => node.stop()))
