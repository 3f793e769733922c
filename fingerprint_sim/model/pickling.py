"""Pickling for objects that hold lambdas, closures or a plugin file's functions."""

import pickle
from typing import Self


class PicklesFunctions:
    """Base of an immutable object whose functions are pickled by value, with cloudpickle."""

    def __getstate__(self) -> bytes:
        import cloudpickle

        return bytes(cloudpickle.dumps(vars(self)))

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(pickle.loads(state))

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self
