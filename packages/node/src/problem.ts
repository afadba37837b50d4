/** Why a request, or one operation of it, gets no result. */
export class Problem extends Error {
  override readonly name = 'Problem'

  constructor(
    /** As in HTTP. */
    readonly status: number,
    detail: string,
  ) {
    super(detail)
  }
}
