export { LinksStoppedError, ListenError, PortInUseError, type LinkFaultName } from './links/errors.js'
export { linkLimits } from './links/limits.js'
export { Links } from './links/links.js'
export type { LinkHandlers, LinkMember, LinkOptions } from './links/types.js'
