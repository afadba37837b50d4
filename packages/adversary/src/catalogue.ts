import type { Behavior } from '#core'
import { crash } from './behaviors/crash.js'
import { equivocate } from './behaviors/equivocate.js'
import { silent } from './behaviors/silent.js'

/** The behaviours that work against any protocol. A protocol's own attack of the same name takes precedence. */
export const builtInBehaviors: readonly Behavior[] = [crash, silent, equivocate]
