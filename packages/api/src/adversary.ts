// `hasse/adversary`: what a behaviour plugin needs.
export {
  type AnyMessage,
  type Behavior,
  type BehaviorContext,
  defineBehavior,
  type Envelope,
  type Hooks,
} from '#core'
