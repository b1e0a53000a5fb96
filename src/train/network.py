"""The perceptron that src/resolve/network runs, and its weights as C source."""
import re
from pathlib import Path

import torch
from torch import Tensor, nn

WEIGHTS_DIR = Path(__file__).resolve().parents[1] / "resolve/network/weights"
ZERO_INPUT_BYTE = 64


class Network(nn.Module):
    def __init__(self, name: str, widths: list[int]) -> None:
        super().__init__()
        self.name = name
        self.layers = nn.ModuleList(nn.Linear(*pair) for pair in zip(widths, widths[1:]))

    def forward(self, inputs: Tensor) -> Tensor:
        """The first index counts units; the others are pixels."""
        values = inputs.flatten(1)
        for index, layer in enumerate(self.layers):
            values = torch.addmm(layer.bias[:, None], layer.weight,
                                 values.relu_() if index else values)
        return values.view(len(values), *inputs.shape[1:])

    def export(self, folder: Path) -> None:
        lines = ["// Written by src/train/train.py.", '#include "resolve/network/weights.h"', "",
                 "// clang-format off"]
        for index, layer in enumerate(self.layers):
            for name, values in (("WEIGHTS", layer.weight.T), ("BIASES", layer.bias)):
                numbers = [f"{value:.8e}f," for value in values.flatten().tolist()]
                lines += [f"static const float {name}_{index}[] = {{",
                          *("    " + " ".join(numbers[i:i + 5]) for i in range(0, len(numbers), 5)),
                          "};"]
        lines += ["", f"const Network {self.name}_network = {{{len(self.layers)}, {{",
                  *(f"    {{{layer.in_features}, {layer.out_features}, WEIGHTS_{i}, BIASES_{i}}},"
                    for i, layer in enumerate(self.layers)), "}};", ""]
        folder.mkdir(parents=True, exist_ok=True)
        (folder / f"{self.name}.c").write_text("\n".join(lines))

    def load(self, folder: Path) -> "Network":
        """The C source is the only copy of the weights."""
        arrays = dict(re.findall(r"float (\w+)\[\] = \{(.*?)\}",
                                 (folder / f"{self.name}.c").read_text(), re.DOTALL))
        for index, layer in enumerate(self.layers):
            for name, values in (("WEIGHTS", layer.weight.data.T), ("BIASES", layer.bias.data)):
                numbers = [float(word[:-2]) for word in arrays[f"{name}_{index}"].split()]
                values.copy_(torch.tensor(numbers).view(values.shape))
        return self


class ByteNetwork(Network):
    """One layer, whose inputs are bytes. Its weights are rounded as
    src/resolve/network/byte_layer.c rounds them, and the gradient ignores that."""

    def forward(self, inputs: Tensor) -> Tensor:
        [layer] = self.layers
        weights = layer.weight / ZERO_INPUT_BYTE
        with torch.no_grad():
            sizes = layer.weight.double().abs()
            room = 2 ** 15 - 2 - ZERO_INPUT_BYTE // 2 * len(inputs)
            steps = torch.maximum(sizes.amax(1) / ZERO_INPUT_BYTE / 127,
                                  (sizes.sum(1) + layer.bias.abs()) / room)[:, None]
            rounding = ((weights / steps).round() * steps - weights).float()
        values = torch.addmm(layer.bias[:, None], weights + rounding,
                             inputs.flatten(1).float().sub_(ZERO_INPUT_BYTE))
        return values.view(len(values), *inputs.shape[1:])
