// Steers a mesh of real processes from a test.
//
//   vitest run steering.test.ts
import { audit, launch } from 'hasse'
import { expect, onTestFinished, test } from 'vitest'

test('a peer that starts to lie is convicted, and the others go on', { timeout: 120_000 }, async () => {
  const mesh = await launch({ protocol: 'gwts', peers: 4, timeout: '100s' })
  onTestFinished(async () => void (await mesh.stop()))
  const accused = new Promise((resolve) => mesh.once('accusation', ({ accused }) => resolve(accused)))

  await mesh.corrupt('p4', 'equivocate')
  await mesh.propose('p4', ['pear'])
  expect(await accused).toBe('p4')
  expect((await audit(mesh.evidence(), mesh.roster)).accused).toEqual(['p4'])

  await mesh.propose('p1', ['apple'])
  await mesh.decided('p2', (value) => value.includes('apple'))
  expect((await mesh.stop()).verdict).toBe('holds')
})
