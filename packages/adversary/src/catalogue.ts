import type { Behavior } from '#core'
import { crash } from './behaviors/crash.js'
import { delay } from './behaviors/delay.js'
import { duplicate } from './behaviors/duplicate.js'
import { equivocate } from './behaviors/equivocate.js'
import { flood } from './behaviors/flood.js'
import { forge } from './behaviors/forge.js'
import { garbage } from './behaviors/garbage.js'
import { mutate } from './behaviors/mutate.js'
import { omit } from './behaviors/omit.js'
import { replay } from './behaviors/replay.js'
import { silent } from './behaviors/silent.js'
import { splice } from './behaviors/splice/index.js'
import { twins } from './behaviors/twins.js'

/** The behaviours that work against any protocol. A protocol's own attack of the same name takes precedence. */
export const builtInBehaviors: readonly Behavior[] = [
  crash,
  silent,
  omit,
  delay,
  duplicate,
  replay,
  flood,
  garbage,
  forge,
  equivocate,
  mutate,
  splice,
  twins,
]
