#pragma once

#include "geometry/vec.hpp"

namespace rarepath {

/// The proper rotation R that makes the sum of |R a - b|^2 least, over pairs of centred points.
/// `correlation[i][j]` is the sum of a[i] b[j].
Matrix<1> bestRotation(const Matrix<1>& correlation);
Matrix<2> bestRotation(const Matrix<2>& correlation);
Matrix<3> bestRotation(const Matrix<3>& correlation);

}  // namespace rarepath
