"""Every step, by the name that a flow file calls it."""

from fieldqc.flow.step import Step
from fieldqc.flow.steps import conditioning, depth_migration, imaging, migration, multiples, noise, outputs

GROUPS: dict[str, tuple[type[Step], ...]] = {
    "Conditioning": (
        conditioning.Edit,
        conditioning.Resample,
        conditioning.Static,
        conditioning.Gain,
        conditioning.Agc,
        conditioning.Mute,
        conditioning.Bandpass,
        conditioning.TimeVariantBandpass,
        conditioning.Balance,
    ),
    "Noise": (
        noise.Despike,
        noise.Swell,
        noise.Fk,
        noise.Taup,
        noise.DipFilter,
        noise.Fx,
        noise.LongArray,
        noise.ResidualStatics,
    ),
    "Wavelet and multiples": (
        multiples.Deconvolve,
        multiples.TaupDeconvolve,
        multiples.Shape,
        multiples.Radon,
        multiples.Srme,
    ),
    "Imaging": (
        imaging.Sort,
        imaging.Nmo,
        imaging.InverseNmo,
        imaging.Dmo,
        imaging.Stack,
        migration.Stolt,
        migration.PhaseShift,
        migration.Kirchhoff,
        migration.Depth,
        depth_migration.SplitStep,
        depth_migration.Pspi,
        depth_migration.FiniteDifference,
    ),
    "Outputs": (
        outputs.Write,
        outputs.PartialStacks,
        outputs.Avo,
        outputs.Envelope,
        outputs.Frequency,
        outputs.Gas,
    ),
}
STEPS = {step.called(): step for steps in GROUPS.values() for step in steps}
