/**
 * What the values in one message may come to, encoded. A peer relays n payloads at once, so a protocol must
 * refuse a value that is over its share: otherwise liars could make a correct peer's message too large to send.
 * Since every item takes a byte, this also keeps a message within the limit on items, with room for proofs.
 */
export const RELAYED_BYTES = 1280 * 1024
