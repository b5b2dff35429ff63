"""A claim as it was read."""

from fadeform.derive.text import echo
from fadeform.proofs.claims.kinds import Chain, Claim, Formula, Worked


def echoes(claim: Claim) -> list[str]:
    match claim:
        case Formula():
            sides = " = ".join(map(echo, (*claim.earlier, claim.formula)))
            unit = f", in {claim.kernel.unit}" if claim.kernel.unit else ""
            lines = (f"{claim.kernel.name}(y) = {sides}{unit}", claim.reading, *claim.remarks)
            return ["\n    ".join(filter(None, lines))]
        case Chain() if claim.subject:
            lines = (echo(claim.steps[1]), claim.reading, *claim.remarks)
            return ["\n    ".join(filter(None, lines))]
        case Chain():
            return [f"step {number}: {echo(step)}" for number, step in enumerate(claim.steps, 1)]
        case Worked():
            return echoes(claim.chain)
    return []
