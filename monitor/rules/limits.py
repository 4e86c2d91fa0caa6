"""The limits that a ward or an episode may set.

The bounds keep every alert alive: no setting can put off a high alert for a rate under 100 bpm
beyond 3 min. Defaults follow FIGO 2015 unless a field says otherwise.
"""

from typing import Self

from pydantic import BaseModel, ConfigDict, Field, model_validator


class Limits(BaseModel):
    """Alert limits, each within safe bounds."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, strict=True)

    bradycardia_bpm: float = Field(
        default=100, ge=100, le=120, description="Bradycardia is high priority under this rate"
    )
    bradycardia_delay_s: float = Field(
        default=180, ge=30, le=180, description="Time under the bradycardia limit before the alert"
    )
    low_rate_bpm: float = Field(
        default=110, ge=100, le=130, description="Bradycardia is medium priority under this rate"
    )
    low_rate_delay_s: float = Field(
        default=600, ge=10, le=900, description="Time under the low rate limit before the alert"
    )
    tachycardia_bpm: float = Field(
        default=160, ge=150, le=190, description="Tachycardia is medium priority over this rate"
    )
    tachycardia_delay_s: float = Field(
        default=600, ge=10, le=1200, description="Time over the tachycardia limit before the alert"
    )
    extreme_rate_bpm: float = Field(
        default=200, ge=170, le=220, description="Tachycardia is high priority over this rate"
    )
    extreme_rate_delay_s: float = Field(
        default=180, ge=30, le=600, description="Time over the extreme rate limit before the alert"
    )
    signal_loss_delay_s: float = Field(
        default=60, ge=10, le=300, description="Time without a fetal rate before a silent alert"
    )
    signal_loss_audible_s: float = Field(
        default=180, ge=10, le=600, description="Time without a fetal rate before that alert sounds"
    )
    false_signal_delay_s: float = Field(
        default=180,
        ge=30,
        le=600,
        description="Time for which the rate seems the mother's or the twin's before the alert",
    )
    prolonged_deceleration_s: float = Field(
        default=180, ge=120, le=300, description="Length of a deceleration that raises an alert"
    )
    repetitive_decelerations_s: float = Field(
        default=1800,
        ge=600,
        le=2400,
        description="Time with repetitive late or prolonged decelerations before the alert sounds",
    )
    reduced_variability_s: float = Field(
        default=3000,
        ge=1200,
        le=3600,
        description="Time with variability under 5 bpm before the alert sounds",
    )
    increased_variability_s: float = Field(
        default=1800,
        ge=600,
        le=2400,
        description="Time with variability over 25 bpm before the alert",
    )
    sinusoidal_s: float = Field(
        default=1800,
        ge=600,
        le=1800,
        description="Time with a sinusoidal pattern before the alert is high priority",
    )
    tachysystole_per_10_min: float = Field(
        default=5, ge=4, le=7, description="More contractions than this in 10 min is tachysystole"
    )
    low_complexity_sampen: float = Field(
        default=0.15,
        ge=0,
        le=1,
        description="Sample entropy under this for 10 min gives a silent advisory; 0 gives none",
    )
    spectral_peaks: int = Field(
        default=4,
        ge=1,
        le=20,
        description="This many FFT peaks give a silent advisory (the complexity thesis' rule)",
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for lower, upper in (
            ("bradycardia_bpm", "low_rate_bpm"),
            ("tachycardia_bpm", "extreme_rate_bpm"),
        ):
            if getattr(self, lower) > getattr(self, upper):
                raise ValueError(f"{lower} must not be above {upper} ({getattr(self, upper):g})")
        return self
