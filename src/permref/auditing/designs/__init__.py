"""The designs of experiment that `audit` knows. The first is the default."""

from permref.auditing.designs import (
    association,
    clustered,
    covariates,
    k_group,
    paired,
    stratified,
    two_sample,
)
from permref.auditing.designs.design import Design

DESIGNS: dict[str, type[Design]] = {
    design.name: design
    for design in (
        two_sample.TwoSampleDesign,
        paired.PairedDesign,
        k_group.KGroupDesign,
        association.AssociationDesign,
        stratified.StratifiedDesign,
        clustered.ClusteredDesign,
        covariates.CovariatesDesign,
    )
}
