"""The network in floats: one hidden layer of rectifiers, from the features to a logit for each output."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from edge.signal.spec import STEPS_PER_OCTAVE
from train.methods.examples import Features, Floats, Mask


class FloatNetwork(NamedTuple):
    hidden_weights: Floats
    """units x features"""
    hidden_bias: Floats
    output_weights: Floats
    """outputs x units"""
    output_bias: Floats

    def hidden(self, features: Features) -> Floats:
        weights = (self.hidden_weights.T / STEPS_PER_OCTAVE).astype(np.float32)
        sums: Floats = features.astype(np.float32) @ weights
        sums += self.hidden_bias.astype(np.float32)
        np.maximum(sums, 0, out=sums)
        return sums

    def logits(self, features: Features) -> Floats:
        """The larger of the outputs."""
        return np.asarray((self.hidden(features) @ self.output_weights.T + self.output_bias).max(axis=-1))

    def among(self, feature_mask: Mask) -> "FloatNetwork":
        """This network of the features in `feature_mask`, as one of all features that ignores the others."""
        weights = np.zeros((len(self.hidden_bias), len(feature_mask)))
        weights[:, feature_mask] = self.hidden_weights
        return self._replace(hidden_weights=weights)

    def within(self, feature_mask: Mask) -> "FloatNetwork":
        """The reverse of `among`."""
        return self._replace(hidden_weights=self.hidden_weights[:, feature_mask])

    def output(self, which: int) -> "FloatNetwork":
        """One output alone, with the units that feed it."""
        units = self.output_weights[which] != 0
        weights, bias = self.output_weights[[which]][:, units], self.output_bias[[which]]
        return FloatNetwork(self.hidden_weights[units], self.hidden_bias[units], weights, bias)


def side_by_side(*networks: FloatNetwork) -> FloatNetwork:
    """One network with the outputs of all."""
    hidden_weights, hidden_bias, output_weights, output_bias = zip(*networks, strict=True)
    return FloatNetwork(
        np.vstack(hidden_weights), np.hstack(hidden_bias), block_diag(*output_weights), np.hstack(output_bias)
    )
