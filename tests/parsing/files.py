"""Files as other people's libraries write them."""

import io

import h5py
import hdf5storage
import numpy as np
from scipy import io as scipy_io


def written(write, *arguments, **options):
    file = io.BytesIO()
    write(file, *arguments, **options)
    return file.getvalue()


def npy(array):
    return written(np.save, array)


def save_npz(path, arrays):
    path.write_bytes(written(np.savez_compressed, **arrays))


def save_mat(path, arrays):
    path.write_bytes(written(scipy_io.savemat, arrays, do_compression=True))


def save_struct(path, arrays):
    save_mat(path, {"run": arrays})


def save_mat73(path, arrays):
    hdf5storage.savemat(str(path), arrays, appendmat=False, store_python_metadata=False)


def save_struct73(path, arrays):
    save_mat73(path, {"run": arrays})


def save_hdf5(path, arrays):
    with h5py.File(path, "w", userblock_size=1024) as file:
        for name, array in arrays.items():
            file[f"run/{name}"] = array
        file["note"] = "made by a test"


SAVERS = save_npz, save_mat, save_struct, save_mat73, save_struct73, save_hdf5
