"""Line networks, poles, Sommerfeld integrals and kernel expansions."""
