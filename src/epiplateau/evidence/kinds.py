"""The kinds of evidence that come with the package, in the order in which they are examined and shown."""

from epiplateau.evidence import locations, prediction, response, seasons, strains, surveillance

EVIDENCE_KINDS = {
    module.KIND.name: module.KIND
    for module in (locations, strains, seasons, response, surveillance, prediction)
}
