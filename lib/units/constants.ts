/** Natural constants in SI units: exact by definition, or else CODATA 2018. */
export const constants = Object.freeze({
  /** J/K */
  boltzmann: 1.380649e-23,
  /** 1/mol */
  avogadro: 6.02214076e23,
  /** C */
  elementaryCharge: 1.602176634e-19,
  /** m/s */
  speedOfLight: 299792458,
  /** N/A^2 */
  vacuumPermeability: 1.25663706212e-6,
  /** F/m */
  vacuumPermittivity: 8.8541878128e-12,
  /** kg */
  electronMass: 9.1093837015e-31,
  /** m */
  bohr: 5.29177210903e-11,
  /** J */
  hartree: 4.3597447222071e-18,
});
