import { expect, test } from 'vitest'
import { batchLimits } from '../dist/limits.js'
import { commandsIn, payloadOf } from '../dist/payload.js'

test('a batch of too many commands counts as one malformed command', () => {
  const commands = Array(batchLimits.commands).fill('0')
  expect(commandsIn(payloadOf(commands))).toHaveLength(commands.length)
  expect(commandsIn(payloadOf([...commands, '0']))).toEqual([null])
})
