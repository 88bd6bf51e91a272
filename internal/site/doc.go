// Package site says which DU has, had or should have which cell. It joins what the
// configuration assigns to DUs with what the DUs announce.
//
// The package is plain data. It has no lock, timer or log, and is told the time.
// Slices of cells are shared, and never modified.
//
// # Terms
//
// A DU is attached from its F1 Setup until its association ends, and otherwise away. It is listed
// if the configuration has it. It is retired once it is away, not listed and has no announcement
// left, and is then remembered only for the cancels that it is owed.
//
// A cell gets its warnings from at most one DU, which uses it. Its owner is that DU, or else the DU
// that it is configured for. A cell that is announced and is configured for no DU is learned.
//
// To place a DU is to decide which cells it uses. [Site.Configure], [Site.Announce], [Site.Attach],
// [DU.Detach] and [Site.Retire] only change facts, and [Site.Place] draws the conclusions:
//
//   - A configured cell is used only by its own DU. While that is away it keeps the cell, so that
//     a warning is wanted there when the DU comes.
//   - A learned cell stays with the DU that announced it first. A second DU that is attached gets
//     it if that is placed while the first is away, or as soon as the first stops announcing it.
//   - No cell is learned once the gNB has [pws.MaxCells], and no DU uses more than [pws.MaxCellsPerDU].
//
// # The sets of a DU's cells
//
// Three sets are what others have said:
//
//	Set          Holds the cells that                    Changed by       Relation
//	configured   the configuration gives the DU          Configure        no other DU has them configured
//	announced    the DU last said it has                 Announce         kept while the DU is away
//	operating    the DU has not put out of service       the engine       within announced, while attached
//
// Place divides all cells that concern the DU in two:
//
//	used         get their warnings from this DU         Place            within announced, or while the DU
//	                                                                      is away announced and configured
//	unused       are announced, configured or were       Place, Forget    apart from used; the two cover
//	             once the DU's, and are not used                          announced and configured
//
// Three sets remember what has happened:
//
//	in service   AMFs take to be working                 the engine       within used; while attached, just
//	                                                                      those that are also operating
//	failed       a PWS Failure Indication has named      the engine       within used; none while away
//	dropped      an F1 Setup no longer had, and that     the engine adds, within unused, apart from announced
//	             may still be on air                     Place removes
//
// A failed cell stays in service, since it is still sent warnings. [Site.Check] verifies the last column.
//
// The other sets are worked out when they are needed:
//
//	Set          Holds the cells that                    Is
//	reachable    a request to the DU may name            announced, or none while away
//	serving      a warning can be sent to now            in service, or none while away
//	missing      the DU should have, and has not         configured less announced, or none while away
//	claimed      people see the DU's warnings in         used, announced and dropped together
//	forgettable  only the past ties to the DU            unused less announced and configured
//
// # An example
//
// DU 1 is configured with the cells A and B, and DU 2 with C. These are the sets of DU 1:
//
//	After                                announced  used   unused  in service  missing  dropped  forgettable
//	the start                            -          A B    -       -           -        -        -
//	it sets up with A, C and D           A C D      A D    B C     A D         B        -        -
//	it puts D out of service             A C D      A D    B C     A           B        -        -
//	its association ends                 A C D      A B D  C       -           -        -        -
//	it sets up with A and B              A B        A B    C D     A B         -        C D      C D
//
// C is never used, since it is DU 2's. But it is reachable while DU 1 announces it, so a cancel can
// name it. D is learned. In the end it is still unused and not forgotten, so that it is sent the
// cancels that it has missed if it returns. The engine forgets it once nothing can be on air there.
package site
