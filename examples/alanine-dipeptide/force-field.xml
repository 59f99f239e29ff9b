<ForceField>
  <!--
    What alanine dipeptide in water needs of AMBER96 and TIP3P, and no more.

    Cornell et al., J. Am. Chem. Soc. 117, 5179 (1995): all but the following.
    Kollman et al., Computer Simulation of Biomolecular Systems 3, 83 (1997): the torsions phi and psi.
    Jorgensen et al., J. Chem. Phys. 79, 926 (1983): water.

    The values are in nm, kJ/mol and radians. The comments give them as they were published, in
    angstroms, kcal/mol and degrees. AMBER writes K x^2 where this format has k x^2 / 2.
  -->
  <AtomTypes>
    <Type name="CT" class="CT" element="C" mass="12.01078"/> <!-- sp3 carbon -->
    <Type name="C" class="C" element="C" mass="12.01078"/> <!-- carbonyl carbon -->
    <Type name="O" class="O" element="O" mass="15.99943"/> <!-- carbonyl oxygen -->
    <Type name="N" class="N" element="N" mass="14.00672"/> <!-- amide nitrogen -->
    <Type name="H" class="H" element="H" mass="1.007947"/> <!-- on nitrogen -->
    <Type name="HC" class="HC" element="H" mass="1.007947"/> <!-- on sp3 carbon -->
    <Type name="H1" class="H1" element="H" mass="1.007947"/> <!-- on sp3 carbon next to nitrogen -->
    <Type name="OW" class="OW" element="O" mass="15.99943"/> <!-- water -->
    <Type name="HW" class="HW" element="H" mass="1.007947"/> <!-- water -->
  </AtomTypes>

  <Residues>
    <Residue name="ACE">
      <Atom name="CH3" type="CT" charge="-0.3662"/>
      <Atom name="H1" type="HC" charge="0.1123"/>
      <Atom name="H2" type="HC" charge="0.1123"/>
      <Atom name="H3" type="HC" charge="0.1123"/>
      <Atom name="C" type="C" charge="0.5972"/>
      <Atom name="O" type="O" charge="-0.5679"/>
      <Bond atomName1="CH3" atomName2="H1"/>
      <Bond atomName1="CH3" atomName2="H2"/>
      <Bond atomName1="CH3" atomName2="H3"/>
      <Bond atomName1="CH3" atomName2="C"/>
      <Bond atomName1="C" atomName2="O"/>
      <ExternalBond atomName="C"/>
    </Residue>
    <Residue name="ALA">
      <Atom name="N" type="N" charge="-0.4157"/>
      <Atom name="H" type="H" charge="0.2719"/>
      <Atom name="CA" type="CT" charge="0.0337"/>
      <Atom name="HA" type="H1" charge="0.0823"/>
      <Atom name="CB" type="CT" charge="-0.1825"/>
      <Atom name="HB1" type="HC" charge="0.0603"/>
      <Atom name="HB2" type="HC" charge="0.0603"/>
      <Atom name="HB3" type="HC" charge="0.0603"/>
      <Atom name="C" type="C" charge="0.5973"/>
      <Atom name="O" type="O" charge="-0.5679"/>
      <Bond atomName1="N" atomName2="H"/>
      <Bond atomName1="N" atomName2="CA"/>
      <Bond atomName1="CA" atomName2="HA"/>
      <Bond atomName1="CA" atomName2="CB"/>
      <Bond atomName1="CB" atomName2="HB1"/>
      <Bond atomName1="CB" atomName2="HB2"/>
      <Bond atomName1="CB" atomName2="HB3"/>
      <Bond atomName1="CA" atomName2="C"/>
      <Bond atomName1="C" atomName2="O"/>
      <ExternalBond atomName="N"/>
      <ExternalBond atomName="C"/>
    </Residue>
    <Residue name="NME">
      <Atom name="N" type="N" charge="-0.4157"/>
      <Atom name="H" type="H" charge="0.2719"/>
      <Atom name="C" type="CT" charge="-0.1490"/>
      <Atom name="H1" type="H1" charge="0.0976"/>
      <Atom name="H2" type="H1" charge="0.0976"/>
      <Atom name="H3" type="H1" charge="0.0976"/>
      <Bond atomName1="N" atomName2="H"/>
      <Bond atomName1="N" atomName2="C"/>
      <Bond atomName1="C" atomName2="H1"/>
      <Bond atomName1="C" atomName2="H2"/>
      <Bond atomName1="C" atomName2="H3"/>
      <ExternalBond atomName="N"/>
    </Residue>
    <Residue name="HOH">
      <Atom name="O" type="OW" charge="-0.834"/>
      <Atom name="H1" type="HW" charge="0.417"/>
      <Atom name="H2" type="HW" charge="0.417"/>
      <Bond atomName1="O" atomName2="H1"/>
      <Bond atomName1="O" atomName2="H2"/>
    </Residue>
  </Residues>

  <HarmonicBondForce> <!-- r, K -->
    <Bond class1="CT" class2="CT" length="0.1526" k="259408"/> <!-- 1.526, 310 -->
    <Bond class1="CT" class2="C" length="0.1522" k="265265.6"/> <!-- 1.522, 317 -->
    <Bond class1="CT" class2="N" length="0.1449" k="282001.6"/> <!-- 1.449, 337 -->
    <Bond class1="CT" class2="HC" length="0.109" k="284512"/> <!-- 1.09, 340 -->
    <Bond class1="CT" class2="H1" length="0.109" k="284512"/> <!-- 1.09, 340 -->
    <Bond class1="C" class2="O" length="0.1229" k="476976"/> <!-- 1.229, 570 -->
    <Bond class1="C" class2="N" length="0.1335" k="410032"/> <!-- 1.335, 490 -->
    <Bond class1="N" class2="H" length="0.101" k="363171.2"/> <!-- 1.01, 434 -->
    <Bond class1="OW" class2="HW" length="0.09572" k="462750.4"/> <!-- 0.9572, 553 -->
  </HarmonicBondForce>

  <HarmonicAngleForce> <!-- theta, K -->
    <Angle class1="C" class2="CT" class3="CT" angle="1.939060799" k="527.184"/> <!-- 111.1, 63 -->
    <Angle class1="C" class2="CT" class3="N" angle="1.921607506" k="527.184"/> <!-- 110.1, 63 -->
    <Angle class1="CT" class2="CT" class3="N" angle="1.914626189" k="669.44"/> <!-- 109.7, 80 -->
    <Angle class1="C" class2="CT" class3="HC" angle="1.911135531" k="418.4"/> <!-- 109.5, 50 -->
    <Angle class1="C" class2="CT" class3="H1" angle="1.911135531" k="418.4"/> <!-- 109.5, 50 -->
    <Angle class1="CT" class2="CT" class3="HC" angle="1.911135531" k="418.4"/> <!-- 109.5, 50 -->
    <Angle class1="CT" class2="CT" class3="H1" angle="1.911135531" k="418.4"/> <!-- 109.5, 50 -->
    <Angle class1="N" class2="CT" class3="H1" angle="1.911135531" k="418.4"/> <!-- 109.5, 50 -->
    <Angle class1="HC" class2="CT" class3="HC" angle="1.911135531" k="292.88"/> <!-- 109.5, 35 -->
    <Angle class1="H1" class2="CT" class3="H1" angle="1.911135531" k="292.88"/> <!-- 109.5, 35 -->
    <Angle class1="CT" class2="C" class3="O" angle="2.101376419" k="669.44"/> <!-- 120.4, 80 -->
    <Angle class1="CT" class2="C" class3="N" angle="2.035053908" k="585.76"/> <!-- 116.6, 70 -->
    <Angle class1="N" class2="C" class3="O" angle="2.145009651" k="669.44"/> <!-- 122.9, 80 -->
    <Angle class1="C" class2="N" class3="CT" angle="2.127556358" k="418.4"/> <!-- 121.9, 50 -->
    <Angle class1="C" class2="N" class3="H" angle="2.094395102" k="251.04"/> <!-- 120, 30 -->
    <Angle class1="CT" class2="N" class3="H" angle="2.060186649" k="251.04"/> <!-- 118.04, 30 -->
    <Angle class1="HW" class2="OW" class3="HW" angle="1.824218134" k="836.8"/> <!-- 104.52, 100 -->
  </HarmonicAngleForce>

  <PeriodicTorsionForce>
    <!-- phi: 0.85, 0.3 -->
    <Proper class1="C" class2="N" class3="CT" class4="C"
      periodicity1="1" phase1="0" k1="3.5564"
      periodicity2="2" phase2="3.141592654" k2="1.2552"/>
    <!-- psi: 0.85, 0.3 -->
    <Proper class1="N" class2="CT" class3="C" class4="N"
      periodicity1="1" phase1="0" k1="3.5564"
      periodicity2="2" phase2="3.141592654" k2="1.2552"/>
    <!-- phi, to the side chain: 0.53, 0.15, 0.5 -->
    <Proper class1="C" class2="N" class3="CT" class4="CT"
      periodicity1="1" phase1="0" k1="2.21752"
      periodicity2="3" phase2="3.141592654" k2="0.6276"
      periodicity3="4" phase3="3.141592654" k3="2.092"/>
    <!-- psi, from the side chain: 0.07, 0.1 -->
    <Proper class1="CT" class2="CT" class3="C" class4="N"
      periodicity1="2" phase1="0" k1="0.29288"
      periodicity2="4" phase2="0" k2="0.4184"/>
    <!-- the peptide bond: 2, 2.5 -->
    <Proper class1="O" class2="C" class3="N" class4="H"
      periodicity1="1" phase1="0" k1="8.368"
      periodicity2="2" phase2="3.141592654" k2="10.46"/>
    <!-- its other paths: 10 shared by 4 -->
    <Proper class1="" class2="C" class3="N" class4=""
      periodicity1="2" phase1="3.141592654" k1="10.46"/>
    <!-- the side chain: 1.4 shared by 9 paths. Other torsions about CT-C and CT-N are 0. -->
    <Proper class1="" class2="CT" class3="CT" class4=""
      periodicity1="3" phase1="0" k1="0.6508444444"/>
    <!-- the carbonyl carbon stays flat: 10.5 -->
    <Improper class1="C" class2="" class3="" class4="O"
      periodicity1="2" phase1="3.141592654" k1="43.932"/>
    <!-- and so does the amide nitrogen: 1 -->
    <Improper class1="N" class2="" class3="" class4="H"
      periodicity1="2" phase1="3.141592654" k1="4.184"/>
  </PeriodicTorsionForce>

  <NonbondedForce coulomb14scale="0.833333" lj14scale="0.5"> <!-- R*, epsilon -->
    <UseAttributeFromResidue name="charge"/>
    <Atom type="CT" sigma="0.3399669508" epsilon="0.4577296"/> <!-- 1.908, 0.1094 -->
    <Atom type="C" sigma="0.3399669508" epsilon="0.359824"/> <!-- 1.908, 0.086 -->
    <Atom type="O" sigma="0.2959921901" epsilon="0.87864"/> <!-- 1.6612, 0.21 -->
    <Atom type="N" sigma="0.3249998524" epsilon="0.71128"/> <!-- 1.824, 0.17 -->
    <Atom type="H" sigma="0.1069078462" epsilon="0.0656888"/> <!-- 0.6, 0.0157 -->
    <Atom type="HC" sigma="0.2649532788" epsilon="0.0656888"/> <!-- 1.487, 0.0157 -->
    <Atom type="H1" sigma="0.2471353044" epsilon="0.0656888"/> <!-- 1.387, 0.0157 -->
    <Atom type="OW" sigma="0.3150752407" epsilon="0.635968"/> <!-- 1.7683, 0.152 -->
    <Atom type="HW" sigma="1" epsilon="0"/>
  </NonbondedForce>
</ForceField>
