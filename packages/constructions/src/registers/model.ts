import { messages, register, slot } from './messages.js'

export const PAPER =
  'Cohen and Keidar, "Tame the Wild with Byzantine Linearizability: Reliable Broadcast, Snapshots, and Asset Transfer"'

/** What the descriptors of the three objects have in common. Emulating the registers on a network takes n > 3f. */
export const sharedRegisters = {
  timing: 'asynchronous',
  faultModel: 'byzantine',
  resilience: 2,
  lifetime: 'long-lived',
  signed: true,
  simulatorOnly: true,
  proposes: false,
  messages,
  slot,
  register,
} as const
