import {
  type Context,
  defineSynchronous,
  type Filler,
  itemAt,
  type Protocol,
  type Script,
  ScriptedRounds,
  type Stage,
} from '#core'
import { gradecastSlot } from '#gradecast'
import type { Json } from '#lattice'
import type { Group } from '../../shared/classifier-tree.js'
import { PATHS, SIGNED_DEPARTURES } from './descriptor.js'
import { signedAttacks } from './forgeries.js'
import { checkProofsFit, disclosureBytes } from './limits.js'
import { gradeAndClassify } from './machine.js'
import { type SignedMessage, signedMessages } from './messages.js'
import { decide, type Size } from './variant.js'

type Message = SignedMessage<Json>

interface Variant extends Pick<Protocol, 'id' | 'summary' | 'paper' | 'bounds'> {
  readonly tree: (size: Size) => Group
  readonly collects: boolean
}

/** The signed one-shot variants differ only in what a peer keeps of the first epoch, and so in their tree. */
export function defineSignedVariant({ tree, collects, ...description }: Variant): Protocol<Message | Filler> {
  function* script(context: Context<Message>, stage: Stage): Script<Message> {
    const { decided, disclosed } = yield* gradeAndClassify<Json>(
      { context, stage, root: tree(context), collects, accepts: (_, value) => context.admits(value) },
      itemAt(stage.proposals, 0),
    )
    decide(context, stage, decided.origins, disclosed)
  }

  return defineSynchronous<Message>({
    ...description,
    faultModel: 'byzantine',
    resilience: 3,
    lifetime: 'one-shot',
    signed: true,
    messages: (is) => signedMessages(is, is.value),
    slot: gradecastSlot,
    create: (context) => new ScriptedRounds((stage) => script(context, stage)),
    valueBytes: disclosureBytes,
    checkSetting: checkProofsFit,
    attacks: signedAttacks<Json>({ tree, rival: (_, value) => value }),
    paths: PATHS,
    departures: SIGNED_DEPARTURES,
  })
}
